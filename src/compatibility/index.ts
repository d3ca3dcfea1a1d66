import "../core/bundled";

export {
  type ComparedSchema,
  type CompatibilityOptions,
  checkCompatibility,
  type OlderSchema,
} from "./check";
export type { CompatibilityLevel, CompatibilityReport, Incompatibility } from "./report";
