import "./core/bundled";

export {
  type KafkaEvent,
  type KafkaEventRecord,
  readKafkaEvent,
  type TypedEventRecord,
} from "./kafka/clients/lambda";
