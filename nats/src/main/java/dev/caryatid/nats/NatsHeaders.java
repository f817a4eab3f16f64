package dev.caryatid.nats;

import io.nats.client.impl.Headers;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Carries any text in NATS headers, which take only printable ASCII and lose the spaces around a
 * value. If one value needs it, all are escaped as in URLs, and a header says so.
 */
final class NatsHeaders {
  private static final String ESCAPED = "x-caryatid-escaped";

  /**
   * The server obeys headers that start so. A user's header of such a name goes behind a prefix.
   */
  private static final String SERVERS = "nats-";

  private static final String USERS = "x-caryatid-user-";

  private NatsHeaders() {}

  static Headers write(Map<String, String> texts) {
    var headers = new Headers();
    boolean escaped = !texts.values().stream().allMatch(NatsHeaders::isPlain);
    texts.forEach(
        (name, value) ->
            headers.put(
                isServers(name) ? USERS + name : name,
                escaped ? Subjects.escape(value, c -> c > ' ' && c <= '~' && c != '%') : value));
    return escaped ? headers.put(ESCAPED, "true") : headers;
  }

  private static boolean isPlain(String value) {
    return value.chars().allMatch(c -> c >= ' ' && c <= '~') && value.strip().equals(value);
  }

  private static boolean isServers(String name) {
    return name.regionMatches(true, 0, SERVERS, 0, SERVERS.length());
  }

  static Map<String, String> read(@Nullable Headers headers) {
    if (headers == null || headers.isEmpty()) {
      return Map.of();
    }
    boolean escaped = headers.containsKey(ESCAPED);
    Map<String, String> texts = new HashMap<>();
    headers.forEach(
        (name, values) -> {
          if (!isServers(name) && !name.equals(ESCAPED)) {
            String value = String.join(", ", values);
            texts.put(
                name.startsWith(USERS) ? name.substring(USERS.length()) : name,
                escaped ? Subjects.unescape(value) : value);
          }
        });
    return texts;
  }
}
