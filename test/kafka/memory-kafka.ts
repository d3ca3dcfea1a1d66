import { createRequire } from "node:module";

const require = createRequire(__filename);
const createConsumer = require("kafkajs/src/consumer");
const { createLogger, LEVELS } = require("kafkajs/src/loggers");
const { createErrorFromCode } = require("kafkajs/src/protocol/error");

const REBALANCE_IN_PROGRESS = 27;
const PARTITIONS = [0, 1];
const RECORDS_PER_FETCH = 4;

/**
 * A broker in memory, below kafkajs's own consumer: its runner, group and offset manager are the real ones. It
 * lets a test drive time, which the broker of the integration tests does not.
 */
export function memoryKafka(
  topics: string[],
  onCommit: (key: string, offset: number) => void = () => {},
  onHeartbeat = () => {},
) {
  const logs = new Map<string, any[]>(
    topics.flatMap((topic) => PARTITIONS.map((index) => [`${topic}/${index}`, []] as [string, any[]])),
  );
  const committed = new Map<string, number>();
  const group = { isRebalancing: false };
  const each = (asked: any[], answer: (key: string, entry: any) => object) =>
    asked.map(({ topic, partitions }) => ({
      topic,
      topicName: topic,
      partitions: partitions.map((entry: any) => ({
        partition: entry.partition,
        ...answer(`${topic}/${entry.partition}`, entry),
      })),
    }));

  const coordinator = {
    isConnected: () => true,
    joinGroup: async ({ groupProtocols: [protocol] }: any) => ({
      ...{ generationId: 1, leaderId: "only", memberId: "only", groupProtocol: protocol.name },
      members: [{ memberId: "only", memberMetadata: protocol.metadata }],
    }),
    syncGroup: async ({ groupAssignment }: any) => groupAssignment[0],
    leaveGroup: async () => {},
    async heartbeat() {
      onHeartbeat();
      await new Promise((done) => setTimeout(done, 1));
      if (!group.isRebalancing) return;
      group.isRebalancing = false;
      throw createErrorFromCode(REBALANCE_IN_PROGRESS);
    },
    offsetFetch: async (request: any) => ({
      responses: each(request.topics, (key) => ({ offset: String(committed.get(key) ?? -1) })),
    }),
    offsetCommit: async (request: any) =>
      each(request.topics, (key, { offset }) => {
        committed.set(key, Number(offset));
        onCommit(key, Number(offset));
        return {};
      }),
  };
  const broker = {
    async fetch(request: any) {
      await new Promise((done) => setTimeout(done, request.maxWaitTime));
      const responses = each(request.topics, (key, { fetchOffset }) => ({
        highWatermark: String(logs.get(key)!.length),
        messages: logs.get(key)!.slice(Number(fetchOffset), Number(fetchOffset) + RECORDS_PER_FETCH),
      }));
      return { responses };
    },
  };

  function consumer(heartbeatInterval?: number) {
    const known: any = {};
    const nothing = async () => {};
    const cluster = {
      ...{ connect: nothing, disconnect: nothing, addMultipleTargetTopics: nothing },
      ...{ refreshMetadata: nothing, refreshMetadataIfNecessary: nothing },
      getNodeIds: () => ["0"],
      findGroupCoordinator: async () => coordinator,
      findBroker: async () => broker,
      findTopicPartitionMetadata: () => PARTITIONS.map((partitionId) => ({ partitionId, leader: 0 })),
      defaultOffset: () => "-2",
      fetchTopicsOffset: async (asked: any[]) => each(asked, () => ({ offset: "0" })),
      committedOffsets: () => known,
    };
    const logger = createLogger({ level: LEVELS.NOTHING, logCreator: () => () => {} });
    // With no jitter and no end, so that two runs of one script keep the same time.
    const retry = { retries: 1000, initialRetryTime: 10, maxRetryTime: 10, factor: 0 };
    return createConsumer({
      cluster,
      logger,
      retry,
      groupId: "group",
      maxWaitTimeInMs: 50,
      heartbeatInterval,
    });
  }

  async function sendBatch({ topicMessages }: any) {
    for (const { topic, messages } of topicMessages) {
      for (const { partition = 0, key = null, value, headers = {}, timestamp = Date.now() } of messages) {
        const log = logs.get(`${topic}/${partition}`)!;
        log.push({
          key,
          value,
          headers,
          offset: String(log.length),
          timestamp: String(timestamp),
          attributes: 0,
          batchContext: {},
        });
      }
    }
    return [];
  }

  const producer: any = { sendBatch, send: (record: any) => sendBatch({ topicMessages: [record] }) };
  return { logs, committed, group, consumer, producer };
}
