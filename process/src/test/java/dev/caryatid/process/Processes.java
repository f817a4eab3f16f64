package dev.caryatid.process;

import dev.caryatid.sdk.CaryatidModule;
import java.util.Map;

/** Builds processes whose modules are lambdas, named m0, m1 and so on in the order given. */
final class Processes {
  private Processes() {}

  static Caryatid of(String toml, CaryatidModule... modules) {
    var text = new StringBuilder(toml);
    Caryatid.Builder builder = Caryatid.builder().environment(Map.of());
    for (int i = 0; i < modules.length; i++) {
      CaryatidModule module = modules[i];
      builder.register("m" + i, () -> module);
      text.append("\n[module.m").append(i).append(']');
    }
    return builder.configText(text.toString()).build();
  }
}
