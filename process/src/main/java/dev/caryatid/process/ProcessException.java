package dev.caryatid.process;

import dev.caryatid.process.supervision.Failures;
import dev.caryatid.process.supervision.FileFaults;
import java.nio.file.FileSystemException;
import org.jspecify.annotations.Nullable;

/** A process could not start, failed while it ran, or abandoned work when it stopped. */
public final class ProcessException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  ProcessException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }

  /** Returns "{@code what}: cause", where the cause is given by its message if it has one. */
  static ProcessException of(String what, Throwable cause) {
    String message =
        cause instanceof FileSystemException file
            ? FileFaults.describe(file)
            : Failures.message(cause);
    boolean plain = message != null && cause instanceof Exception;
    return new ProcessException(
        what + ": " + (plain ? message : Failures.describe(cause)), Failures.printable(cause));
  }
}
