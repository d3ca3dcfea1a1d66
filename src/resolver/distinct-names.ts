import { dirname, resolve, sep } from "node:path";

/**
 * Gives each file its name, or where several files want one name, that name behind the folders that tell them apart,
 * as in `v1/order` and `v2/order`.
 */
export function distinctNames(
  wishes: Iterable<readonly [name: string, file: string | undefined]>,
): (name: string, file: string | undefined) => string {
  const filesByName = new Map<string, Set<string>>();
  for (const [name, file] of wishes)
    if (file) filesByName.set(name, (filesByName.get(name) ?? new Set()).add(resolve(file)));
  return (name, file) => {
    const rivals = [...(filesByName.get(name) ?? [])].map((each) => dirname(each).split(sep));
    if (!file || rivals.length < 2) return name;
    const own = dirname(resolve(file)).split(sep);
    const shared = own.findIndex((part, index) => rivals.some((rival) => rival[index] !== part));
    return shared < 0 ? name : [...own.slice(shared), name.split("/").at(-1)].join("/");
  };
}
