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

/** Reads a config file and lays the environment over it. Only the parser it needs is loaded. */
public final class ConfigLoader {
  private ConfigLoader() {}

  /**
   * Reads JSON or YAML if the file's extension says so, and otherwise TOML.
   *
   * @throws ConfigException if the file cannot be read or parsed
   */
  public static Config load(Path file, Map<String, String> env) {
    Place top = Place.top(file.toString());
    String text = SourceText.read(file, top);
    String name = file.toString().toLowerCase(Locale.ROOT);
    Node.Table root;
    if (name.endsWith(".json")) {
      root = TokenReader.readJson(text, top);
    } else if (name.endsWith(".yaml") || name.endsWith(".yml")) {
      root = YamlReader.read(text, top);
    } else {
      root = TomlReader.read(text, top);
    }
    Path folder = Objects.requireNonNull(file.toAbsolutePath().getParent());
    var warnings = new ArrayList<String>();
    if (root.entries().isEmpty()) {
      warnings.add(top.describe("is empty, so it names no modules"));
    }
    warnings.addAll(Overrides.apply(env, root));
    return new TableConfig(root, folder, List.copyOf(warnings));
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
    Place top = Place.top("<config>");
    Node.Table root = TomlReader.read(SourceText.clean(text, top), top);
    return new TableConfig(root, Path.of("").toAbsolutePath(), Overrides.apply(env, root));
  }
}
