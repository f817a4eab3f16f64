package dev.caryatid.cli.loading;

import java.io.IOException;
import java.net.JarURLConnection;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides, for the libraries that both the user and the command have, whose copy modules get. It is
 * the user's, unless objects of that library pass between modules and the process.
 */
final class Libraries {
  private static final List<String> SHARED =
      List.of(
          "dev.caryatid.",
          "org.slf4j.",
          "ch.qos.logback.",
          "org.jspecify.",
          "tools.jackson.",
          "com.fasterxml.jackson.annotation.",
          "io.opentelemetry.");

  /** Names under which the third word, not the second, tells one library from another. */
  private static final Pattern FAMILY =
      Pattern.compile(
          "(?:com\\.(?:google|github|fasterxml)\\.|org\\.(?:apache|eclipse)\\.|[^.]+\\.)[^.]+\\.");

  private static final ClassLoader COMMAND = Libraries.class.getClassLoader();

  /** The libraries of which modules must see no class of the command's, lest two versions mix. */
  private final Set<String> replaced = new HashSet<>();

  private final Set<Path> overruled = new HashSet<>();

  static boolean isShared(String className) {
    return SHARED.stream().anyMatch(className::startsWith);
  }

  /** Takes note of a jar or folder, and returns a warning if the command's copy is older. */
  Optional<String> add(Path entry, List<String> classNames) {
    Set<String> packages = new HashSet<>();
    Optional<String> warning = Optional.empty();
    for (String name : classNames) {
      Matcher family = FAMILY.matcher(name);
      if (!packages.add(name.substring(0, name.lastIndexOf('.') + 1)) || !family.lookingAt()) {
        continue;
      }
      URL ours = COMMAND.getResource(name.replace('.', '/') + ".class");
      if (ours == null || ours.getProtocol().equals("jrt")) {
        continue;
      }
      if (!isShared(name)) {
        replaced.add(family.group());
      } else if (overruled.add(entry)) {
        warning = warnIfNewer(entry, ours);
      }
    }
    return warning;
  }

  boolean isReplaced(String className) {
    return !isShared(className) && replaced.stream().anyMatch(className::startsWith);
  }

  /** Returns whether an entry holds a library of which the command's copy is used. */
  boolean isOverruled(Path entry) {
    return overruled.contains(entry);
  }

  private static Optional<String> warnIfNewer(Path entry, URL ours) {
    if (Files.isDirectory(entry) || !ours.getProtocol().equals("jar")) {
      return Optional.empty();
    }
    try (var theirs = new JarFile(entry.toFile())) {
      String theirVersion = versionOf(theirs.getManifest());
      String ourVersion = versionOf(((JarURLConnection) ours.openConnection()).getManifest());
      return Arrays.compare(numbersOf(theirVersion), numbersOf(ourVersion)) <= 0
          ? Optional.empty()
          : Optional.of(
              "%s: this is version %s, but modules get the command's %s, as they share this library with the process"
                  .formatted(entry, theirVersion, ourVersion));
    } catch (IOException e) {
      throw ModuleFiles.unreadable(entry, e);
    }
  }

  private static String versionOf(@Nullable Manifest manifest) {
    return Stream.of("Implementation-Version", "Bundle-Version")
        .map(name -> manifest == null ? null : manifest.getMainAttributes().getValue(name))
        .filter(Objects::nonNull)
        .findFirst()
        .orElse("");
  }

  private static int[] numbersOf(String version) {
    return Pattern.compile("[0-9]{1,9}")
        .matcher(version)
        .results()
        .mapToInt(number -> Integer.parseInt(number.group()))
        .toArray();
  }
}
