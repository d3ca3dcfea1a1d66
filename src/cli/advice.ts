/** What the library advises, and the same for someone who has only flags. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/set the option logicalTypes to read it raw/, "pass --logical-types raw"],
  [/set the option long to "auto" or "bigint"/, "pass --long auto"],
  [/set the option wellKnownTypes to "message"/, "pass --well-known-types message"],
  [/set the option exactDecimals/, "pass --exact-decimals"],
  [
    /Set the option fallback to read such records/,
    "consume reads plain records with --value-serde or --key-serde",
  ],
  [/set useId or idHandler/, "pass --use-id, or the writer's settings with --properties"],
  [/set useId: "contentId"/, "pass --use-id contentId"],
  [/Set the client option api: "v2"/, "Pass --api v2"],
  [/the serializer option idHandler/, "--id-layout 4-byte"],
  [/add localKms\(secret\) to the option rules.kms/, "set LOCAL_SECRET, or pass --no-rules"],
  [/add vaultKms\(.*?\) to the option rules.kms/, "set VAULT_ADDR and VAULT_TOKEN, or pass --no-rules"],
  [/the option rules.kms/, "the kms of --rules-module, or pass --no-rules"],
  [/the option readerVersion/, "--reader-version"],
  [/name one in artifact.artifactId/, "name one with --artifact"],
  [/set the option api/, "pass --api"],
  [/or set autoRegister/, "or pass --auto-register"],
  [/the option references does not supply/, "no reference supplies"],
  [/set the option serdes to "apicurio-2" or "apicurio-3"/, "pass --serdes apicurio-2 or apicurio-3"],
  [/(set )?the option includePaths/, "--include"],
  [/(set )?the option recordName/, "--record-name"],
  [/the option prefix/, "--properties-prefix"],
  [/; (addCompression raises that|set the option tls.servername to the certificate's name)/, ""],
  [/fromProperties: /, ""],
];

export function inFlags(message: string): string {
  return ADVICE.reduce((text, [option, flag]) => text.replace(option, flag), message);
}
