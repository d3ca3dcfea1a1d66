import io.apicurio.registry.protobuf.rules.compatibility.protobuf.ProtobufCompatibilityCheckerLibrary;
import io.apicurio.registry.utils.protobuf.schema.ProtobufFile;
import java.nio.file.*;

/** Each line of the file is an old and a new .proto text, with a tab between. Each line of the answer is Apicurio's verdict. */
public class ProtobufJudge {
  public static void main(String[] args) throws Exception {
    for (String line : Files.readAllLines(Path.of(args[0]))) {
      String[] texts = line.split("\t");
      System.out.println(new ProtobufCompatibilityCheckerLibrary(new ProtobufFile(texts[0]), new ProtobufFile(texts[1])).validate());
    }
  }
}
