import java.math.BigDecimal;
import java.util.Map;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.connect.data.*;
import org.apache.kafka.connect.storage.Converter;

/** A change event in Debezium's shape, written by one of Apicurio's Kafka Connect converters. */
public class ConnectRow {
  public static byte[] convert(String name, Map<String, Object> config, String topic, Headers headers) throws Exception {
    Schema row = SchemaBuilder.struct().name("db.orders.Value").optional()
        .field("id", Schema.INT64_SCHEMA)
        .field("price", Decimal.schema(2))
        .field("day", SchemaBuilder.int32().name("io.debezium.time.Date").build())
        .field("at", SchemaBuilder.int64().name("io.debezium.time.MicroTimestamp").build())
        .field("seen", Timestamp.SCHEMA)
        .field("note", Schema.OPTIONAL_STRING_SCHEMA)
        .build();
    Schema envelope = SchemaBuilder.struct().name("db.orders.Envelope")
        .field("before", row).field("after", row).field("op", Schema.STRING_SCHEMA).build();
    Struct after = new Struct(row).put("id", 9007199254740993L).put("price", new BigDecimal("12.34"))
        .put("day", 19724).put("at", 1704164645678901L).put("seen", new java.util.Date(1704164645678L));
    Converter converter = (Converter) Class.forName("io.apicurio.registry.utils.converter." + name).getConstructor().newInstance();
    converter.configure(config, false);
    return converter.fromConnectData(topic, headers, envelope, new Struct(envelope).put("after", after).put("op", "c"));
  }
}
