package dev.caryatid.cli.loading;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import javax.tools.ToolProvider;

/** Compiles source files together, in memory, against this program and the user's jars. */
final class SourceCompiler {
  private static final List<String> OPTIONS = List.of("-parameters", "-g", "-proc:none");

  /** One class, and the name of the file it came from. */
  record Compiled(String source, ByteArrayOutputStream bytes) {}

  private SourceCompiler() {}

  /** Returns the classes by binary name. */
  static Map<String, Compiled> compile(List<Path> sources, List<Path> classPath) {
    JavaCompiler compiler = requireNonNull(ToolProvider.getSystemJavaCompiler());
    List<Source> units = sources.stream().map(Source::new).toList();
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    try (StandardJavaFileManager files =
        compiler.getStandardFileManager(diagnostics, Locale.ROOT, UTF_8)) {
      files.setLocationFromPaths(StandardLocation.CLASS_PATH, classPath);
      files.setLocationFromPaths(StandardLocation.SOURCE_PATH, List.of());
      InMemoryOutput output = new InMemoryOutput(files);
      if (!compiler.getTask(null, output, diagnostics, OPTIONS, null, units).call()) {
        throw new ModuleLoadException(
            diagnostics.getDiagnostics().stream()
                .filter(diagnostic -> diagnostic.getKind() == Diagnostic.Kind.ERROR)
                .map(SourceCompiler::describe)
                .distinct()
                .toList());
      }
      return output.classes;
    } catch (IOException e) {
      throw ModuleFiles.unreadable(sources.getFirst(), e);
    }
  }

  private static String describe(Diagnostic<? extends JavaFileObject> error) {
    String cause =
        error
            .getMessage(Locale.ROOT)
            .lines()
            .map(line -> line.strip().replaceAll("\\s+", " "))
            .collect(Collectors.joining("; "));
    if (error.getSource() == null) {
      return cause;
    }
    String line = error.getLineNumber() == Diagnostic.NOPOS ? "" : ":" + error.getLineNumber();
    return error.getSource().getName() + line + ": " + cause;
  }

  /** A file as editors save it: javac itself refuses a byte-order mark. */
  private static final class Source extends SimpleJavaFileObject {
    private final Path path;
    private final String text;

    Source(Path path) {
      super(path.toUri(), Kind.SOURCE);
      this.path = path;
      try {
        text = decode(Files.readAllBytes(path));
      } catch (CharacterCodingException e) {
        throw new ModuleLoadException(path, "is not UTF-8 text; save it as UTF-8");
      } catch (IOException e) {
        throw ModuleFiles.unreadable(path, e);
      }
    }

    private static String decode(byte[] bytes) throws CharacterCodingException {
      boolean utf16 = bytes.length > 0 && (bytes[0] == (byte) 0xfe || bytes[0] == (byte) 0xff);
      String text = (utf16 ? UTF_16 : UTF_8).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      return text.startsWith("\ufeff") ? text.substring(1) : text;
    }

    @Override
    public String getName() {
      return path.toString();
    }

    @Override
    public CharSequence getCharContent(boolean ignoreEncodingErrors) {
      return text;
    }
  }

  private static final class InMemoryOutput extends ForwardingJavaFileManager<JavaFileManager> {
    private final Map<String, Compiled> classes = new TreeMap<>();

    InMemoryOutput(JavaFileManager files) {
      super(files);
    }

    @Override
    public JavaFileObject getJavaFileForOutput(
        Location location, String className, JavaFileObject.Kind kind, FileObject source) {
      Compiled compiled = new Compiled(source.getName(), new ByteArrayOutputStream());
      classes.put(className, compiled);
      return new SimpleJavaFileObject(URI.create("memory:/" + classes.size()), kind) {
        @Override
        public OutputStream openOutputStream() {
          return compiled.bytes();
        }
      };
    }
  }
}
