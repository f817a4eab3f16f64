package dev.caryatid.process.spi;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.text.HeaderRules;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The texts that travel beside a message: its sender's headers, and some of the process's own, such
 * as its key. A bus sends {@link #toWire} and gives what arrives to {@link #fromWire}. Immutable.
 */
public final class Headers {
  /** What most messages have. */
  public static final Headers NONE = new Headers(Map.of(), null, false);

  private static final String KEY = "x-caryatid-key";
  private static final String VOID = "x-caryatid-void";
  private static final int MAX_SHOWN = 64;
  private static final AtomicLong LEFT_OUT = new AtomicLong();

  private final Map<String, String> user;
  private final @Nullable String key;
  private final boolean wantsVoid;

  private Headers(Map<String, String> user, @Nullable String key, boolean wantsVoid) {
    this.user = user;
    this.key = key;
    this.wantsVoid = wantsVoid;
  }

  /** Returns the headers of a message that this process sends. They have been checked. */
  public static Headers of(Map<String, String> user, @Nullable String key, boolean wantsVoid) {
    return user.isEmpty() && key == null && !wantsVoid
        ? NONE
        : new Headers(Map.copyOf(user), key, wantsVoid);
  }

  /**
   * Reads the texts that came with a message, which need not be trusted. Names that belong to
   * tracing, a bus or a broker are passed over. A header that breaks the limits is left out, and
   * that is logged.
   */
  public static Headers fromWire(Map<String, String> texts) {
    if (texts.isEmpty()) {
      return NONE;
    }
    Map<String, String> user = new HashMap<>();
    texts.forEach(
        (name, value) -> {
          if (!HeaderRules.isReserved(name) && isUsable(name, HeaderRules.fault(name, value))) {
            user.put(name, value);
          }
        });
    String key = texts.get(KEY);
    if (key != null
        && !isUsable(KEY, HeaderRules.textFault("a key", key, HeaderRules.MAX_KEY_BYTES))) {
      key = null;
    }
    return of(
        HeaderRules.totalFault(user) == null ? user : asManyAsFit(user),
        key,
        texts.containsKey(VOID));
  }

  private static Map<String, String> asManyAsFit(Map<String, String> all) {
    Map<String, String> kept = new HashMap<>();
    new TreeMap<>(all)
        .forEach(
            (name, value) -> {
              kept.put(name, value);
              if (!isUsable(name, HeaderRules.totalFault(kept))) {
                kept.remove(name);
              }
            });
    return kept;
  }

  /** Logs the first, second, fourth and so on, as a foreign sender may do it in every message. */
  private static boolean isUsable(String name, @Nullable String fault) {
    if (fault != null) {
      long count = LEFT_OUT.incrementAndGet();
      if (Long.bitCount(count) == 1) {
        LoggerFactory.getLogger("caryatid.bus")
            .warn(
                "a message's header \"{}\" is left out ({} so far): {}",
                Topics.escape(name, MAX_SHOWN),
                count,
                fault);
      }
    }
    return fault == null;
  }

  /** Returns up to 66 texts to send, of less than 17 KiB in all. Their names are ASCII. */
  public Map<String, String> toWire() {
    if (key == null && !wantsVoid) {
      return user;
    }
    Map<String, String> texts = new HashMap<>(user);
    if (key != null) {
      texts.put(KEY, key);
    }
    if (wantsVoid) {
      texts.put(VOID, "true");
    }
    return texts;
  }

  /** Returns whether there is nothing to send. */
  public boolean isEmpty() {
    return equals(NONE);
  }

  /** Returns the headers that modules see. */
  public Map<String, String> user() {
    return user;
  }

  /** Returns the key within which an event keeps its order. */
  public @Nullable String key() {
    return key;
  }

  /** Returns whether a request's caller asked for {@link Void}, so its handler may return null. */
  public boolean wantsVoid() {
    return wantsVoid;
  }
}
