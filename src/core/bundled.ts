// In a bundle that is an ES module, esbuild leaves `require` of Node's own modules to a global that is not there.
// Every entry point loads this first, and it does nothing anywhere else.
try {
  require("node:os");
} catch {
  const { createRequire } = process.getBuiltinModule("node:module");
  Object.assign(globalThis, { require: createRequire(process.argv[1] ?? `${process.cwd()}/`) });
}
