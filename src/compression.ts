import "./core/bundled";

export { addCompression, type CompressionHost, type CompressionOptions } from "./kafka/compression/register";
