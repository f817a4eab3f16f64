package dev.caryatid.process.config;

import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.ConfigException;
import dev.caryatid.sdk.Setting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.function.Executable;

final class Fixtures {
  record Tls(Path certificate) {}

  record Server(@Setting(orElse = "4340", min = 0, max = 65535) int port, Optional<Tls> tls) {}

  record Broker(String url) {}

  record Console(@Setting(orElse = "false") boolean enabled) {}

  static final Catalog CATALOG =
      new Catalog(
          Map.of("rest-server", Server.class, "clock", Record.class),
          Map.of("rabbit-mq", Broker.class),
          Map.of("console", Console.class));

  private Fixtures() {}

  static Config toml(String text) {
    return ConfigLoader.parseToml(text, Map.of());
  }

  static Config load(Path folder, String name, String text) throws IOException {
    return ConfigLoader.load(Files.writeString(folder.resolve(name), text), Map.of());
  }

  static ProcessConfig process(String text) {
    return process(text, Map.of());
  }

  static ProcessConfig process(String text, Map<String, String> env) {
    return ProcessConfig.read(
        ConfigLoader.load(new ConfigLoader.Layers(List.of(), text, Map.of(), env), CATALOG),
        CATALOG);
  }

  static List<String> problems(Executable failing) {
    return assertThrows(ConfigException.class, failing).problems();
  }
}
