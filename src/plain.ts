import "./core/bundled";

export {
  doubleSerde,
  intSerde,
  jsonSerde,
  longSerde,
  type PlainSerde,
  stringSerde,
  uuidSerde,
} from "./serde/plain";
