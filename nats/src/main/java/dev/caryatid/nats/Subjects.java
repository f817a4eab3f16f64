package dev.caryatid.nats;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.broker.Parcel;
import java.net.URLDecoder;
import java.util.EnumMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Between topics and NATS subjects. An event's subject is the exchange and its topic. Each other
 * channel has its name after a colon, as in {@code caryatid:requests.orders.get}.
 *
 * <p>A word stays as it is if it is printable ASCII. Other bytes, and those that NATS gives a
 * meaning, are written as in URLs. An empty word, which NATS forbids, is a lone {@code %}.
 */
final class Subjects {
  /** Marks a reply subject that another program chose. No caller's name starts so. */
  private static final String FOREIGN = "#";

  /** The exchange as one word. */
  final String root;

  private final Map<Parcel.Channel, String> prefixes = new EnumMap<>(Parcel.Channel.class);

  Subjects(String exchange) {
    root = escape(exchange, c -> isPlain(c) && c != '.' && c != ':' && c != '$');
    for (Parcel.Channel channel : Parcel.Channel.values()) {
      prefixes.put(
          channel,
          channel == Parcel.Channel.EVENTS
              ? root + "."
              : root + ":" + channel.name().toLowerCase(Locale.ROOT) + ".");
    }
  }

  String of(Parcel.Channel channel, String topic) {
    if (channel == Parcel.Channel.REPLIES && topic.startsWith(FOREIGN)) {
      return topic.substring(FOREIGN.length());
    }
    return prefixes.get(channel)
        + (needsNoEscape(topic)
            ? topic
            : Stream.of(BrokerTopics.words(topic))
                .map(Subjects::word)
                .collect(Collectors.joining(".")));
  }

  private static boolean needsNoEscape(String topic) {
    char before = '.';
    for (int i = 0; i < topic.length(); i++) {
      char c = topic.charAt(i);
      if (!isPlain(c) || (c == '.' && before == '.')) {
        return false;
      }
      before = c;
    }
    return before != '.';
  }

  /**
   * Returns subjects that do not overlap, and together hold all that a pattern matches. NATS has a
   * wildcard only for one or more words at the end, so from a {@code #} on they may hold more.
   */
  List<String> matching(Parcel.Channel channel, String pattern) {
    var subject = new StringBuilder(requireNonNull(prefixes.get(channel)));
    List<String> words = List.of(BrokerTopics.words(pattern));
    for (int i = 0; i < words.size(); i++) {
      if (words.get(i).equals("#")) {
        boolean mayEndHere = i > 0 && words.subList(i, words.size()).stream().allMatch("#"::equals);
        return mayEndHere
            ? List.of(subject + ">", subject.substring(0, subject.length() - 1))
            : List.of(subject + ">");
      }
      subject.append(words.get(i).equals("*") ? "*" : word(words.get(i))).append('.');
    }
    return List.of(subject.substring(0, subject.length() - 1));
  }

  /** Returns a message of one of the exchange's subjects as a parcel. */
  Parcel read(String subject, @Nullable String replyTo, Map<String, String> headers, byte[] body) {
    for (Map.Entry<Parcel.Channel, String> prefix : prefixes.entrySet()) {
      if (subject.startsWith(prefix.getValue())) {
        return new Parcel(
            prefix.getKey(),
            topic(subject, prefix.getValue()),
            replyTo == null ? null : replyTopic(replyTo),
            headers,
            body);
      }
    }
    throw new IllegalArgumentException(BrokerTopics.quote(subject) + " is no subject of " + root);
  }

  private String replyTopic(String subject) {
    String prefix = requireNonNull(prefixes.get(Parcel.Channel.REPLIES));
    return subject.startsWith(prefix) ? topic(subject, prefix) : FOREIGN + subject;
  }

  private static String topic(String subject, String prefix) {
    String topic = subject.substring(prefix.length());
    return topic.indexOf('%') < 0
        ? topic
        : Stream.of(BrokerTopics.words(topic))
            .map(word -> word.equals("%") ? "" : unescape(word))
            .collect(Collectors.joining("."));
  }

  private static boolean isPlain(int c) {
    return c > ' ' && c <= '~' && c != '%' && c != '*' && c != '>';
  }

  private static String word(String word) {
    return word.isEmpty() ? "%" : escape(word, Subjects::isPlain);
  }

  static String escape(String text, IntPredicate staysAsItIs) {
    var escaped = new StringBuilder();
    for (byte next : text.getBytes(UTF_8)) {
      if (next > 0 && staysAsItIs.test(next)) {
        escaped.append((char) next);
      } else {
        escaped.append('%').append(HexFormat.of().withUpperCase().toHexDigits(next));
      }
    }
    return escaped.toString();
  }

  /** Text with a {@code %} that begins no escape is another program's, and stays as it is. */
  static String unescape(String text) {
    try {
      return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException notEscaped) {
      return text;
    }
  }
}
