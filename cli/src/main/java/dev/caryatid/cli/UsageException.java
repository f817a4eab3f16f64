package dev.caryatid.cli;

/** An argument that cannot be used. Its message is shown as one line, and the exit code is 2. */
final class UsageException extends RuntimeException {
  private static final long serialVersionUID = 1;

  UsageException(String problem) {
    super(problem);
  }

  /** Refuses an argument in which the JVM has replaced bytes that the locale could not decode. */
  static void checkDecoded(String label, String argument) {
    if (argument.indexOf(0xFFFD) >= 0) {
      throw new UsageException(
          label + " is not text in this locale; use a UTF-8 one, such as LC_ALL=C.UTF-8");
    }
  }
}
