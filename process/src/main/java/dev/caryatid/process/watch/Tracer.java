package dev.caryatid.process.watch;

import dev.caryatid.process.spi.TraceContext;
import org.jspecify.annotations.Nullable;

/** Makes a span for each sending and each receiving. */
public interface Tracer {
  /** What a span stands for. */
  enum Step {
    PUBLISH,
    /** An inbox is read. */
    RECEIVE,
    /** A subscriber runs. */
    PROCESS,
    REQUEST,
    HANDLE
  }

  /** A step that has begun. */
  interface Span {
    /** Returns what to send along, or null if there is nothing. */
    @Nullable TraceContext context();

    /** Makes this the parent of what the thread does until it runs the result. */
    Runnable enter();

    /** Ends it, on any thread. */
    void end(@Nullable Throwable failure);
  }

  /**
   * Begins a span. A sending is a child of the thread's current span, or else of {@code parent}; a
   * receiving is a child of {@code parent}.
   *
   * @param pattern the receiver's pattern, which for a sending is null unless it is known here
   */
  Span begin(
      Step step,
      String module,
      @Nullable String pattern,
      String topic,
      @Nullable TraceContext parent);
}
