import java.nio.file.Path;
import org.apache.avro.Schema;
import org.apache.avro.idl.IdlFile;
import org.apache.avro.idl.IdlReader;

/** Prints the main schema of an IDL file and each of its named types, as a name, a tab and the JSON. */
public class IdlPrinter {
  public static void main(String[] args) throws Exception {
    IdlFile file = new IdlReader().parse(Path.of(args[0]));
    if (file.getMainSchema() != null) System.out.println("\t" + file.getMainSchema());
    for (Schema type : file.getNamedSchemas().values()) System.out.println(type.getFullName() + "\t" + type);
  }
}
