package dev.caryatid.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An expected failure, such as an order that does not exist. A handler throws it, and the caller
 * catches it with the same code and message on every bus.
 *
 * {@snippet :
 * throw new RejectedException("not-found", "no order 7");
 * }
 *
 * <p>It is an answer, not a fault: it has no stack trace, is never retried, and is counted in
 * {@link Subscription#rejected}.
 */
public final class RejectedException extends BusException {
  private static final long serialVersionUID = 1L;
  private static final Pattern CODE = Pattern.compile("[A-Za-z0-9._-]{1,64}");
  private static final int MAX_MESSAGE_LENGTH = 2000;

  private final String code;

  /**
   * Creates the rejection.
   *
   * @param code what programs act on: 1 to 64 ASCII letters, digits, dots, hyphens or underscores
   * @param message what people read, or null for the code; beyond 2,000 characters it is cut, and
   *     ends in "..."
   */
  public RejectedException(String code, @Nullable String message) {
    super(message == null ? code : asOnAWire(message));
    if (!CODE.matcher(code).matches()) {
      throw new IllegalArgumentException(
          "a rejection's code must be 1 to 64 ASCII letters, digits, dots, hyphens or underscores,"
              + " such as not-found; the message comes second");
    }
    this.code = code;
  }

  private static String asOnAWire(String message) {
    String cut =
        message.length() <= MAX_MESSAGE_LENGTH
            ? message
            : message.substring(0, MAX_MESSAGE_LENGTH - 3) + "...";
    return new String(cut.getBytes(UTF_8), UTF_8);
  }

  /** Returns the code. */
  public String code() {
    return code;
  }

  @Override
  @SuppressWarnings("UnsynchronizedOverridesSynchronized") // It changes nothing.
  public Throwable fillInStackTrace() {
    return this;
  }
}
