import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.protobuf.DescriptorProtos;
import com.google.protobuf.Descriptors;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import java.io.*;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.*;
import org.apache.avro.Schema;
import org.apache.avro.SchemaCompatibility;
import org.apache.avro.generic.*;
import org.apache.avro.io.*;
import org.apache.avro.message.BinaryMessageDecoder;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.serialization.*;

/**
 * A Java service on the same topics. It takes one JSON job per line and answers each on a line of its own.
 * Values travel as text: Avro's JSON encoding, JSON, or Protobuf's text format.
 */
public class Peer {
  static final ObjectMapper JSON = new ObjectMapper();
  static final Map<String, String> CLASSES = Map.of(
      "avro", "io.apicurio.registry.serde.avro.AvroKafka",
      "json", "io.apicurio.registry.serde.jsonschema.JsonSchemaKafka",
      "protobuf", "io.apicurio.registry.serde.protobuf.ProtobufKafka");
  static KafkaProducer<byte[], byte[]> producer;
  static KafkaConsumer<byte[], byte[]> consumer;

  public static void main(String[] args) throws Exception {
    PrintStream answers = new PrintStream(new FileOutputStream(FileDescriptor.out), true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    Map<String, Object> kafka = Map.of("bootstrap.servers", args[0], "fetch.max.wait.ms", 20);
    producer = new KafkaProducer<>(kafka, new ByteArraySerializer(), new ByteArraySerializer());
    consumer = new KafkaConsumer<>(kafka, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    BufferedReader jobs = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = jobs.readLine()) != null; ) {
      try {
        answers.println(JSON.writeValueAsString(Map.of("result", run(JSON.readTree(line)))));
      } catch (Throwable error) {
        StringWriter trace = new StringWriter();
        error.printStackTrace(new PrintWriter(trace));
        answers.println(JSON.writeValueAsString(Map.of("error", trace.toString())));
      }
    }
    System.exit(0);
  }

  @SuppressWarnings("unchecked")
  static Object run(JsonNode job) throws Exception {
    String topic = job.path("topic").asText();
    String format = job.path("format").asText();
    Map<String, Object> config = JSON.convertValue(job.get("config"), Map.class);
    switch (job.get("op").asText()) {
      case "write": {
        Serializer<Object> serializer = (Serializer<Object>) create(CLASSES.get(format) + "Serializer");
        serializer.configure(config, false);
        Headers headers = new RecordHeaders();
        return send(topic, serializer.serialize(topic, headers, parse(format, job)), headers);
      }
      case "read": {
        Deserializer<Object> deserializer = (Deserializer<Object>) create(CLASSES.get(format) + "Deserializer");
        deserializer.configure(config, false);
        ConsumerRecord<byte[], byte[]> record = fetch(topic, job.get("offset").asLong());
        return print(deserializer.deserialize(topic, record.headers(), record.value()));
      }
      case "readSingleObject": {
        Schema schema = new Schema.Parser().parse(job.get("schema").asText());
        byte[] bytes = fetch(topic, job.get("offset").asLong()).value();
        return print(new BinaryMessageDecoder<Object>(GenericData.get(), schema).decode(ByteBuffer.wrap(bytes)));
      }
      case "canRead": {
        Schema reader = new Schema.Parser().parse(job.get("reader").toString());
        Schema writer = new Schema.Parser().parse(job.get("writer").toString());
        return SchemaCompatibility.checkReaderWriterCompatibility(reader, writer).getResult().getIncompatibilities().isEmpty();
      }
      default: {
        // Kafka Connect is on the class path of the 2.6 peer only.
        Headers headers = new RecordHeaders();
        Object bytes = Class.forName("ConnectRow")
            .getMethod("convert", String.class, Map.class, String.class, Headers.class)
            .invoke(null, job.get("converter").asText(), config, topic, headers);
        return send(topic, (byte[]) bytes, headers);
      }
    }
  }

  static Object create(String name) throws Exception {
    return Class.forName(name).getConstructor().newInstance();
  }

  static long send(String topic, byte[] value, Headers headers) throws Exception {
    return producer.send(new ProducerRecord<byte[], byte[]>(topic, 0, (byte[]) null, value, headers)).get().offset();
  }

  static ConsumerRecord<byte[], byte[]> fetch(String topic, long offset) {
    TopicPartition partition = new TopicPartition(topic, 0);
    consumer.assign(List.of(partition));
    consumer.seek(partition, offset);
    return consumer.poll(Duration.ofSeconds(60)).iterator().next();
  }

  static Object parse(String format, JsonNode job) throws Exception {
    String text = job.get("value").asText();
    if (format.equals("json")) return JSON.readTree(text);
    if (format.equals("avro")) {
      Schema schema = new Schema.Parser().parse(job.get("schema").asText());
      return new GenericDatumReader<>(schema).read(null, DecoderFactory.get().jsonDecoder(schema, text));
    }
    Map<String, Descriptors.FileDescriptor> files = new HashMap<>();
    Descriptors.FileDescriptor last = null;
    for (var file : DescriptorProtos.FileDescriptorSet.parseFrom(job.get("schema").binaryValue()).getFileList()) {
      var imports = file.getDependencyList().stream().map(files::get).toArray(Descriptors.FileDescriptor[]::new);
      last = Descriptors.FileDescriptor.buildFrom(file, imports);
      files.put(file.getName(), last);
    }
    DynamicMessage.Builder message = DynamicMessage.newBuilder(last.findMessageTypeByName(job.get("message").asText()));
    TextFormat.merge(text, message);
    return message.build();
  }

  static String print(Object value) throws Exception {
    if (value instanceof Message) {
      return TextFormat.printer().escapingNonAscii(false).shortDebugString((Message) value);
    }
    if (!(value instanceof GenericContainer)) return JSON.writeValueAsString(value);
    Schema schema = ((GenericContainer) value).getSchema();
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    Encoder encoder = EncoderFactory.get().jsonEncoder(schema, text);
    new GenericDatumWriter<>(schema).write(value, encoder);
    encoder.flush();
    return text.toString(StandardCharsets.UTF_8);
  }
}
