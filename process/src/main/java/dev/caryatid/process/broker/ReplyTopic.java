package dev.caryatid.process.broker;

import dev.caryatid.process.spi.Dialect;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Where a request's answer goes: {@code caller.id-form-timeout.topic}. It holds all that a handler
 * and a watcher must know, so that an ordinary request needs no header and no second copy.
 *
 * @param dialect in which watchers see the request, or null for a gather, which they do not see
 */
record ReplyTopic(
    String caller, String id, @Nullable Dialect dialect, long timeoutMillis, String topic) {
  private static final int ID_LENGTH = 16;
  private static final long MAX_TIMEOUT_MILLIS = TimeUnit.DAYS.toMillis(366);

  String text() {
    char form = dialect == null ? 'g' : dialect == Dialect.V0_1 ? 'a' : 'b';
    return caller + '.' + id + '-' + form + '-' + timeoutMillis + '.' + topic;
  }

  /** Returns null for one that another program made. */
  static @Nullable ReplyTopic parse(@Nullable String text) {
    int id = text == null ? 0 : text.indexOf('.') + 1;
    int timeout = id + ID_LENGTH + 3;
    int end = text == null || id == 0 ? -1 : text.indexOf('.', id);
    if (text == null || end <= timeout || text.charAt(id + ID_LENGTH) != '-') {
      return null;
    }
    char form = text.charAt(timeout - 2);
    try {
      return new ReplyTopic(
          text.substring(0, id - 1),
          text.substring(id, id + ID_LENGTH),
          form == 'a' ? Dialect.V0_1 : form == 'b' ? Dialect.V0_12 : null,
          Math.clamp(Long.parseLong(text, timeout, end, 10), 0, MAX_TIMEOUT_MILLIS),
          text.substring(end + 1));
    } catch (NumberFormatException foreign) {
      return null;
    }
  }
}
