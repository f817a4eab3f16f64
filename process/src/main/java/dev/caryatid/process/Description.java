package dev.caryatid.process;

import dev.caryatid.process.config.ProcessConfig;
import dev.caryatid.process.topic.Topics;
import java.util.List;

/** Lays out a configuration's modules, buses and routes. It shows no values, so no secrets. */
final class Description {
  private static final int MAX_LINE = 500;

  private Description() {}

  static String of(ProcessConfig config, Plugins plugins) {
    return section(
            "modules",
            config.modules().stream()
                .map(
                    module -> {
                      String does = plugins.module(module.className()).description();
                      String name = module.id() + " (" + module.className() + ")";
                      return does.isEmpty() ? name : name + ": " + does;
                    })
                .toList())
        + section(
            "buses",
            config.buses().stream().map(bus -> bus.id() + " (" + bus.className() + ")").toList())
        + section(
            "routes",
            config.routes().stream()
                .map(route -> route.pattern() + " -> " + String.join(", ", route.buses()))
                .toList());
  }

  private static String section(String title, List<String> lines) {
    var text = new StringBuilder(title).append(":\n");
    for (String line : lines.isEmpty() ? List.of("none") : lines) {
      text.append("  ").append(Topics.escape(line, MAX_LINE)).append('\n');
    }
    return text.toString();
  }
}
