package dev.caryatid.process.supervision;

import dev.caryatid.sdk.RejectedException;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** Reads exceptions that modules threw. Their methods are modules' code too, and may throw. */
public final class Failures {
  /** More causes and suppressed exceptions than this are taken for a chain without end. */
  private static final int MAX_LINKED = 1000;

  private Failures() {}

  /** Returns a failure's class and message, or as much of them as it gives. */
  public static String describe(Throwable failure) {
    try {
      String text = failure.toString();
      return text != null ? text : failure.getClass().getName();
    } catch (Throwable second) {
      return "%s, whose message threw %s"
          .formatted(failure.getClass().getName(), second.getClass().getName());
    }
  }

  /** Returns a failure's message, or null if it has none or gives none. */
  public static @Nullable String message(Throwable failure) {
    try {
      return failure.getMessage();
    } catch (Throwable second) {
      return null;
    }
  }

  /**
   * Returns the rejection that a failure is, also if a future's {@code join} or {@code get} wrapped
   * it.
   */
  public static @Nullable RejectedException rejection(Throwable failure) {
    Class<?> type = failure.getClass();
    Throwable inner =
        type.equals(CompletionException.class) || type.equals(ExecutionException.class)
            ? failure.getCause()
            : failure;
    return inner instanceof RejectedException rejection ? rejection : null;
  }

  /**
   * Returns the failure itself if it and its causes can be printed. Otherwise returns a stand-in
   * with its description and stack trace, which is safe to log and to give to a caller.
   */
  public static Throwable printable(Throwable failure) {
    if (canBePrinted(failure)) {
      return failure;
    }
    var standIn = new RuntimeException(describe(failure));
    try {
      standIn.setStackTrace(failure.getStackTrace());
    } catch (Throwable second) {
      standIn.setStackTrace(new StackTraceElement[0]);
    }
    return standIn;
  }

  @SuppressWarnings("ReturnValueIgnored") // Only whether the calls throw matters.
  private static boolean canBePrinted(Throwable failure) {
    try {
      Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
      Deque<Throwable> unread = new ArrayDeque<>(List.of(failure));
      while (!unread.isEmpty() && seen.size() < MAX_LINKED) {
        Throwable next = unread.remove();
        if (seen.add(next)) {
          next.getMessage();
          next.toString();
          next.getStackTrace();
          unread.addAll(List.of(next.getSuppressed()));
          Throwable cause = next.getCause();
          if (cause != null) {
            unread.add(cause);
          }
        }
      }
      return unread.isEmpty();
    } catch (Throwable second) {
      return false;
    }
  }
}
