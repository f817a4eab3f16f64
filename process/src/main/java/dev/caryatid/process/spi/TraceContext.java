package dev.caryatid.process.spi;

import org.jspecify.annotations.Nullable;

/**
 * W3C trace context, which a bus carries beside a message.
 *
 * @param parent the {@code traceparent} header
 * @param state the {@code tracestate} header, or empty
 */
public record TraceContext(String parent, String state) {
  private static final int MAX_LENGTH = 512;

  /** Returns the context that arrived, or null if there was none. What is too long is left out. */
  public static @Nullable TraceContext of(@Nullable String parent, @Nullable String state) {
    return parent == null || parent.isEmpty() || parent.length() > MAX_LENGTH
        ? null
        : new TraceContext(parent, state == null || state.length() > MAX_LENGTH ? "" : state);
  }
}
