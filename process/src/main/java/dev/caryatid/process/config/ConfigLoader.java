package dev.caryatid.process.config;

import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** Reads a config's layers into one tree. Only the parsers that it needs are loaded. */
public final class ConfigLoader {
  private static final Catalog NOTHING_DECLARED = new Catalog(Map.of(), Map.of(), Map.of());

  private ConfigLoader() {}

  /**
   * Where a config comes from. Each part overrides those before it.
   *
   * @param toml text that stands in the place of files
   * @param properties values by dotted key
   */
  public record Layers(
      List<Path> files,
      String toml,
      Map<String, String> properties,
      Map<String, String> environment) {}

  /**
   * Reads every layer. The catalog tells which keys the properties and variables may mean.
   *
   * @throws ConfigException if a file cannot be read or parsed
   */
  public static Config load(Layers layers, Catalog catalog) {
    var warnings = new ArrayList<String>();
    Node.Table root = null;
    for (Path file : layers.files()) {
      Node.Table read = read(file);
      if (read.entries().isEmpty() && layers.files().size() == 1) {
        warnings.add(read.place().describe("is empty, so it names no modules"));
      }
      if (root == null) {
        root = read;
      } else {
        root.overlay(read);
      }
    }
    if (root == null) {
      Place top = Place.top("<config>");
      root = TomlReader.read(SourceText.clean(layers.toml(), top), top);
    }
    var overrides = new Overrides(root, catalog);
    overrides.applyProperties(layers.properties());
    overrides.applyEnvironment(layers.environment());
    warnings.addAll(overrides.warnings());
    Path folder = Objects.requireNonNullElse(root.place().folder(), Path.of("").toAbsolutePath());
    return new TableConfig(root, folder, layers.files(), List.copyOf(warnings));
  }

  /** Reads one file, with the environment over it. */
  public static Config load(Path file, Map<String, String> env) {
    return load(new Layers(List.of(file), "", Map.of(), env), NOTHING_DECLARED);
  }

  /** Reads JSON or YAML if the file's extension says so, and otherwise TOML. */
  private static Node.Table read(Path file) {
    Place top = Place.top(file);
    String text = SourceText.read(file, top);
    String name = file.toString().toLowerCase(Locale.ROOT);
    if (name.endsWith(".json")) {
      return TokenReader.readJson(text, top);
    }
    return name.endsWith(".yaml") || name.endsWith(".yml")
        ? YamlReader.read(text, top)
        : TomlReader.read(text, top);
  }

  /** Reads a duration as a config spells it, such as {@code 500ms} or {@code 2}, if it is one. */
  public static Optional<Duration> parseDuration(String text) {
    return Optional.ofNullable(Scalars.duration(text));
  }

  /**
   * Reads TOML text, whose relative paths start at the working directory. Errors call it {@code
   * <config>}.
   *
   * @throws ConfigException if the text cannot be parsed
   */
  public static Config parseToml(String text, Map<String, String> env) {
    return load(new Layers(List.of(), text, Map.of(), env), NOTHING_DECLARED);
  }
}
