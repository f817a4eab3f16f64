package dev.caryatid.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "run",
    description = "Runs a process until SIGTERM or SIGINT. Prints 'ready' once it has started.")
final class RunCommand implements Runnable {
  @Mixin ProcessOptions process = new ProcessOptions();

  @Override
  public void run() {
    process.build().run(() -> System.out.println("ready"));
  }
}
