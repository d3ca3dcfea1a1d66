import { lazy } from "../../core/lazy";

type Library = Pick<typeof import("protobufjs"), "Reader" | "Writer"> &
  Pick<typeof import("protobufjs/ext/descriptor"), "FileDescriptorProto" | "FileDescriptorSet">;

/** Only descriptors need protobufjs, which takes as long to load as all our own Protobuf code. */
export const protobufjs: () => Library = lazy(() => {
  const { Reader, Writer } = require("protobufjs") as Library;
  const { FileDescriptorProto, FileDescriptorSet } = require("protobufjs/ext/descriptor") as Library;
  return { Reader, Writer, FileDescriptorProto, FileDescriptorSet };
});
