package dev.caryatid.examples.embedded;

import dev.caryatid.process.Caryatid;
import java.nio.file.Path;

/** Starts a process, asks its module a question, and serves until SIGTERM or SIGINT. */
public final class Main {
  private Main() {}

  /** Takes the config file as its one argument. */
  public static void main(String[] args) {
    Path config = Path.of(args.length > 0 ? args[0] : "embedded.toml");
    Caryatid process = Caryatid.builder().config(config).register(Tally.class).build();
    process.run(
        () -> {
          long total = process.bus().request("tally.add", 2L, Long.class);
          System.out.println("ready, total " + total);
        });
  }
}
