package dev.caryatid.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "check",
    description = "Validates a config without connecting; prints its modules, buses and routes.")
final class CheckCommand implements Runnable {
  @Mixin ProcessOptions process = new ProcessOptions();

  @Override
  public void run() {
    System.out.println(process.build().describe().stripTrailing());
  }
}
