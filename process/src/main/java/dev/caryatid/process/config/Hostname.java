package dev.caryatid.process.config;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** This machine's name, found without asking DNS, which can take seconds. */
final class Hostname {
  private Hostname() {}

  static Optional<String> local() {
    try {
      return Optional.of(Files.readString(Path.of("/proc/sys/kernel/hostname")).strip());
    } catch (IOException notLinux) {
      return Stream.of("HOSTNAME", "COMPUTERNAME")
          .map(System::getenv)
          .filter(Objects::nonNull)
          .findFirst();
    }
  }
}
