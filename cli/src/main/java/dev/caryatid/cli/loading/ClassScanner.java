package dev.caryatid.cli.loading;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.caryatid.sdk.ModuleInfo;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Finds the classes that mention {@link ModuleInfo} by searching their bytes. Loading every class
 * instead would be slow, and would fail on a library whose optional dependencies are absent.
 */
final class ClassScanner {
  private static final String MARK = ModuleInfo.class.descriptorString();
  private static final String SUFFIX = ".class";
  private static final int MAX_BYTES_SEARCHED = 16 << 20;

  private ClassScanner() {}

  /** The binary names of all classes in a jar or a folder, and of the likely modules among them. */
  record Classes(List<String> all, List<String> candidates) {
    Classes() {
      this(new ArrayList<>(), new ArrayList<>());
    }

    private void add(String file, InputStream content) throws IOException {
      all.add(binaryName(file));
      if (isMarked(content)) {
        candidates.add(all.getLast());
      }
    }
  }

  static Classes scan(Path entry) {
    try {
      return Files.isDirectory(entry) ? inFolder(entry) : inJar(entry);
    } catch (IOException e) {
      throw ModuleFiles.unreadable(entry, e);
    } catch (UncheckedIOException e) {
      throw ModuleFiles.unreadable(entry, new IOException(e.getMessage(), e));
    }
  }

  private static Classes inJar(Path jar) throws IOException {
    var names = new Classes();
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      for (ZipEntry entry : zip.stream().toList()) {
        if (isClass(entry.getName())) {
          names.add(entry.getName(), zip.getInputStream(entry));
        }
      }
    }
    return names;
  }

  private static Classes inFolder(Path folder) throws IOException {
    var names = new Classes();
    Path root = folder.toRealPath();
    try (Stream<Path> files = Files.walk(root)) {
      for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
        String name = root.relativize(file).toString().replace(File.separatorChar, '/');
        if (isClass(name)) {
          names.add(name, Files.newInputStream(file));
        }
      }
    }
    return names;
  }

  private static boolean isClass(String name) {
    return name.endsWith(SUFFIX) && !name.startsWith("META-INF/");
  }

  private static boolean isMarked(InputStream classFile) throws IOException {
    try (classFile) {
      return new String(classFile.readNBytes(MAX_BYTES_SEARCHED), ISO_8859_1).contains(MARK);
    }
  }

  private static String binaryName(String file) {
    return file.substring(0, file.length() - SUFFIX.length()).replace('/', '.');
  }
}
