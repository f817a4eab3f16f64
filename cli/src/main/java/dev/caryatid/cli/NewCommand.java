package dev.caryatid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.caryatid.process.supervision.FileFaults;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "new",
    description = "Writes a Maven project with a module, its config, its test and a Dockerfile.")
final class NewCommand implements Runnable {
  /** Where each template goes. */
  private static final Map<String, String> FILES =
      Map.of(
          "pom.xml", "pom.xml",
          "app.toml", "app.toml",
          "README.md", "README.md",
          "Dockerfile", "Dockerfile",
          "gitignore", ".gitignore",
          "Greeter.java", "src/main/java/app/Greeter.java",
          "GreeterTest.java", "src/test/java/app/GreeterTest.java");

  @Parameters(paramLabel = "DIR", description = "A new or empty folder. It names the artifact.")
  Path folder = Path.of("");

  @Override
  public void run() {
    try {
      if (Files.exists(folder) && !isEmptyFolder(folder)) {
        throw new UsageException(folder + " exists, and is not an empty folder");
      }
      write(folder);
    } catch (IOException e) {
      throw new UsageException("cannot write " + folder + ": " + reasonOf(e));
    }
    System.out.println("wrote " + folder + "; its README.md says how to test and run it");
  }

  private static String reasonOf(IOException failure) {
    return failure instanceof FileSystemException file
        ? FileFaults.describe(file)
        : String.valueOf(failure.getMessage());
  }

  private static boolean isEmptyFolder(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      return false;
    }
    try (Stream<Path> files = Files.list(path)) {
      return files.allMatch(file -> file.endsWith(".git"));
    }
  }

  static void write(Path folder) throws IOException {
    String name =
        String.valueOf(folder.toAbsolutePath().normalize().getFileName())
            .toLowerCase(Locale.ROOT)
            .replaceAll("[^a-z0-9]+", "-")
            .replaceAll("^-|-$", "");
    for (Map.Entry<String, String> file : FILES.entrySet()) {
      Path path = folder.resolve(file.getValue());
      Files.createDirectories(requireNonNull(path.toAbsolutePath().getParent()));
      try (InputStream template =
          requireNonNull(NewCommand.class.getResourceAsStream("new/" + file.getKey()))) {
        String text =
            new String(template.readAllBytes(), UTF_8)
                .replace("PROJECT_NAME", name.isEmpty() ? "app" : name);
        Files.writeString(path, text, StandardOpenOption.CREATE_NEW);
      }
    }
  }
}
