import "./core/bundled";

export { type EmbeddedRegistry, startRegistry } from "./server/server";
