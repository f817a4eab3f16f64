package dev.caryatid.spring;

import dev.caryatid.process.Caryatid;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.Resource;

/**
 * Gives a process the application's {@code caryatid.*} properties, and the files that they name.
 */
final class ApplicationSettings {
  private static final String PREFIX = "caryatid.";
  private static final String CLASS_PATH = "classpath:";

  /** These are the starter's own, and no part of the process's config. */
  private static final Pattern OWN =
      Pattern.compile("enabled|exit-?on-?failure|config(\\[[0-9]+])?", Pattern.CASE_INSENSITIVE);

  private ApplicationSettings() {}

  /** Returns the copies that it made of files on the class path, to delete once they are read. */
  static List<Path> giveTo(Caryatid.Builder builder, ConfigurableApplicationContext application)
      throws IOException {
    ConfigurableEnvironment environment = application.getEnvironment();
    Map<String, String> properties = new LinkedHashMap<>();
    String name = environment.getProperty("spring.application.name");
    if (name != null) {
      properties.put("name", name);
    }
    for (String key : keys(environment)) {
      properties.put(key, environment.getProperty(PREFIX + key, ""));
    }
    builder.properties(properties).environment(unclaimedVariables(properties.keySet()));

    List<Path> files = new ArrayList<>();
    List<Path> copies = new ArrayList<>();
    for (String location :
        Binder.get(environment).bind(PREFIX + "config", String[].class).orElse(new String[0])) {
      if (location.startsWith(CLASS_PATH)) {
        copies.add(copyOf(application.getResource(location)));
        files.add(copies.getLast());
      } else {
        files.add(Path.of(location.replaceFirst("^file:", "")));
      }
    }
    if (!files.isEmpty()) {
      builder.config(files.getFirst(), files.stream().skip(1).toArray(Path[]::new));
    }
    return copies;
  }

  /** A variable in Boot's own spelling has overridden its property already. */
  private static Map<String, String> unclaimedVariables(Set<String> keys) {
    Map<String, String> variables = new HashMap<>(System.getenv());
    for (String key : keys) {
      String name =
          (PREFIX + key).replace("]", "").replaceAll("[.\\[]", "_").toUpperCase(Locale.ROOT);
      variables.remove(name.replace("-", ""));
      variables.remove(name.replace('-', '_'));
    }
    return variables;
  }

  /** A file in the application's jar has no path. */
  private static Path copyOf(Resource resource) throws IOException {
    try (InputStream content = resource.getInputStream()) {
      Path copy =
          Files.createTempDirectory("caryatid").resolve(String.valueOf(resource.getFilename()));
      Files.copy(content, copy);
      return copy;
    }
  }

  /**
   * Returns the keys of the weakest source first, so that modules start in the order of the main
   * file. As everywhere in Boot, a list comes whole from the strongest source that has it. The
   * process reads the environment's variables itself.
   */
  private static Set<String> keys(ConfigurableEnvironment environment) {
    Set<String> keys = new LinkedHashSet<>();
    for (PropertySource<?> source : environment.getPropertySources().stream().toList().reversed()) {
      if (source instanceof EnumerablePropertySource<?> listed
          && !(source instanceof SystemEnvironmentPropertySource)) {
        List<String> found =
            Stream.of(listed.getPropertyNames())
                .filter(name -> name.startsWith(PREFIX))
                .map(name -> name.substring(PREFIX.length()))
                .filter(key -> !OWN.matcher(key).matches())
                .toList();
        Set<String> lists =
            found.stream().map(ApplicationSettings::listOf).collect(Collectors.toSet());
        keys.removeIf(key -> lists.contains(listOf(key)) && !found.contains(key));
        keys.addAll(found);
      }
    }
    return keys;
  }

  private static String listOf(String key) {
    return key.replaceFirst("\\[.*", "");
  }
}
