package dev.caryatid.process.delivery;

import dev.caryatid.process.spi.Headers;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.text.HeaderRules;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/**
 * The headers of the message that each thread is handling, which are also in its log's MDC.
 *
 * <p>Until the first message with headers, no thread has any, and a message pays for reading one
 * flag. The thread that enters a scope raises that flag itself, so it always sees it.
 */
public final class HeaderScope {
  /**
   * What a thread is handling.
   *
   * @param inbox where the message was read, or null in a call of a subscriber or handler
   * @param flows whether the headers are passed on and logged, or can only be asked for
   * @param hidden the MDC's values that the headers replaced
   */
  public record Frame(
      Map<String, String> headers,
      @Nullable Receiver inbox,
      boolean flows,
      Map<String, String> hidden) {}

  @SuppressWarnings("ThreadLocalUsage") // Each process has its own, and entries are removed.
  private final ThreadLocal<@Nullable Frame> frames = new ThreadLocal<>();

  private volatile boolean inUse;

  /** Returns whether any thread has had headers. */
  public boolean isInUse() {
    return inUse;
  }

  /** Returns the headers of the message that this thread handles, or has last read. */
  public Map<String, String> current() {
    Frame frame = frame();
    return frame == null || (frame.inbox != null && frame.inbox.isClosed())
        ? Map.of()
        : frame.headers;
  }

  /** Returns the headers that what this thread sends would inherit. */
  public Map<String, String> flowing() {
    Frame frame = frame();
    return frame != null && frame.flows ? current() : Map.of();
  }

  /**
   * Returns the headers of a message that this thread sends with these options.
   *
   * @throws BusException if the options' headers and the inherited ones are too many together
   */
  public Headers outgoing(BusOptions options, @Nullable String key, boolean wantsVoid) {
    Map<String, String> inherited = options.inheritsHeaders() ? flowing() : Map.of();
    Map<String, String> own = options.headers();
    if (inherited.isEmpty() || own.isEmpty()) {
      return Headers.of(own.isEmpty() ? inherited : own, key, wantsVoid);
    }
    Map<String, String> all = new HashMap<>(inherited);
    all.putAll(own);
    String fault = HeaderRules.totalFault(all);
    if (fault != null) {
      throw new BusException(fault + ", with those inherited; see BusOptions.inheritHeaders");
    }
    return Headers.of(all, key, wantsVoid);
  }

  /** Begins a call of a module's code, and returns what to give to {@link #leave} after it. */
  public @Nullable Frame enter(Map<String, String> headers) {
    return headers.isEmpty() && !inUse ? null : replace(headers, null, true);
  }

  /** Ends the call, and puts back what the thread had before it. */
  public void leave(@Nullable Frame outer) {
    if (outer != null) {
      replace(outer.headers, outer.inbox, outer.flows);
    } else if (inUse) {
      replace(Map.of(), null, false);
    }
  }

  /** Notes what the thread has read from an inbox, unless it is handling a message with headers. */
  void read(Receiver inbox, Map<String, String> headers, boolean flows) {
    Frame frame = frame();
    if (frame == null ? !headers.isEmpty() : frame.inbox != null) {
      replace(headers, inbox, flows);
    }
  }

  /** Forgets what the thread has read from an inbox that is closing. */
  void forget(Receiver inbox) {
    Frame frame = frame();
    if (frame != null && inbox.equals(frame.inbox)) {
      replace(Map.of(), null, false);
    }
  }

  private @Nullable Frame frame() {
    return inUse ? frames.get() : null;
  }

  private @Nullable Frame replace(
      Map<String, String> headers, @Nullable Receiver inbox, boolean flows) {
    Frame old = frame();
    if (old != null) {
      frames.remove();
      if (old.flows) {
        old.headers.keySet().forEach(MDC::remove);
        old.hidden.forEach(MDC::put);
      }
    }
    if (!headers.isEmpty()) {
      if (!inUse) {
        inUse = true;
      }
      frames.set(new Frame(headers, inbox, flows, flows ? putInMdc(headers) : Map.of()));
    }
    return old;
  }

  private static Map<String, String> putInMdc(Map<String, String> headers) {
    Map<String, String> hidden = new HashMap<>(0);
    headers.forEach(
        (name, value) -> {
          String before = MDC.get(name);
          if (before != null) {
            hidden.put(name, before);
          }
          MDC.put(name, value);
        });
    return hidden;
  }
}
