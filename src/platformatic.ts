import "./core/bundled";

export { wrapConsumer } from "./kafka/clients/platformatic-consumer";
export { wrapProducer } from "./kafka/clients/platformatic-producer";
export type * from "./kafka/clients/platformatic-types";
