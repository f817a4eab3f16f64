package dev.caryatid.cli.loading;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import java.util.zip.ZipException;

/** Sorts what the user's paths hold into source files and class path entries, each taken once. */
final class ModuleFiles {
  private final List<Path> sources = new ArrayList<>();
  private final List<Path> classPath = new ArrayList<>();
  private final Set<Path> seen = new HashSet<>();

  ModuleFiles(List<Path> paths) {
    for (Path path : paths) {
      if (!Files.exists(path)) {
        throw new ModuleLoadException(path, "no such file or folder");
      }
      if (!Files.isDirectory(path) && !hasSuffix(path, ".java") && !hasSuffix(path, ".jar")) {
        throw new ModuleLoadException(path, "modules come from a .jar, a .java file or a folder");
      }
      int before = sources.size() + classPath.size();
      boolean hasClasses = add(path);
      // Classes beside sources or jars are leftovers of a build; alone, they are the modules.
      if (hasClasses && sources.size() + classPath.size() == before) {
        classPath.add(path);
      }
    }
  }

  List<Path> sources() {
    return sources;
  }

  /** Returns jars, and folders of class files. */
  List<Path> classPath() {
    return classPath;
  }

  /** Adds a file or all that is under a folder, and returns whether there was a class file. */
  private boolean add(Path path) {
    boolean folder = Files.isDirectory(path);
    if (!folder && !hasSuffix(path, ".java") && !hasSuffix(path, ".jar")) {
      return hasSuffix(path, ".class");
    }
    try {
      if (!seen.add(path.toRealPath())) {
        return false;
      }
      if (folder) {
        return addChildren(path);
      }
    } catch (IOException e) {
      throw unreadable(path, e);
    }
    if (hasSuffix(path, ".jar")) {
      classPath.add(path);
    } else if (!path.endsWith("module-info.java")) {
      sources.add(path);
    }
    return false;
  }

  private boolean addChildren(Path folder) throws IOException {
    boolean hasClasses = false;
    try (Stream<Path> children = Files.list(folder)) {
      for (Path child : children.sorted().toList()) {
        if (!String.valueOf(child.getFileName()).startsWith(".")) {
          hasClasses |= add(child);
        }
      }
    }
    return hasClasses;
  }

  private static boolean hasSuffix(Path path, String suffix) {
    return path.toString().endsWith(suffix);
  }

  static ModuleLoadException unreadable(Path path, IOException failure) {
    String cause =
        switch (failure) {
          case AccessDeniedException e -> "permission denied";
          case NoSuchFileException e -> "no such file";
          case ZipException e -> "it is no jar, or is damaged";
          default -> String.valueOf(failure.getMessage());
        };
    return new ModuleLoadException(path, "cannot be read: " + cause);
  }
}
