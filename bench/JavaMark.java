import io.apicurio.registry.serde.avro.AvroKafkaDeserializer;
import io.apicurio.registry.serde.avro.AvroKafkaSerializer;
import java.nio.file.*;
import java.util.*;
import java.util.function.IntFunction;
import org.apache.avro.generic.GenericRecord;
import org.apache.kafka.common.header.internals.RecordHeaders;

/** Times Apicurio's Avro SerDes on the records in a file, one in Base64 to a line. Prints nanoseconds per call. */
public class JavaMark {
  static volatile Object result;

  public static void main(String[] args) throws Exception {
    Map<String, Object> config = Map.of("apicurio.registry.url", args[0], "apicurio.registry.find-latest", true);
    var serializer = new AvroKafkaSerializer<GenericRecord>();
    var deserializer = new AvroKafkaDeserializer<GenericRecord>();
    serializer.configure(config, false);
    deserializer.configure(config, false);
    var headers = new RecordHeaders();
    List<byte[]> records = Files.readAllLines(Path.of(args[1])).stream().map(Base64.getDecoder()::decode).toList();
    List<GenericRecord> values = records.stream().map(bytes -> deserializer.deserialize("bench", headers, bytes)).toList();
    for (int index = 0; index < records.size(); index++)
      if (!Arrays.equals(records.get(index), serializer.serialize("bench", headers, values.get(index))))
        throw new AssertionError("Java writes record " + index + " differently");

    double write = time(records.size(), index -> serializer.serialize("bench", headers, values.get(index)));
    double read = time(records.size(), index -> deserializer.deserialize("bench", headers, records.get(index)));
    System.out.println("[" + write + "," + read + "]");
    System.exit(0);
  }

  /** The median of 61 turns of 20 ms, after five seconds of them for the compiler. */
  static double time(int count, IntFunction<Object> call) {
    double[] turns = new double[250 + 61];
    for (int turn = 0; turn < turns.length; turn++) {
      long start = System.nanoTime(), calls = 0;
      for (; System.nanoTime() - start < 20_000_000; calls += count)
        for (int index = 0; index < count; index++) result = call.apply(index);
      turns[turn] = (System.nanoTime() - start) / (double) calls;
    }
    Arrays.sort(turns, 250, turns.length);
    return turns[250 + 30];
  }
}
