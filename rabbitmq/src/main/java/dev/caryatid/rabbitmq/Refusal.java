package dev.caryatid.rabbitmq;

import com.rabbitmq.client.AMQP;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Why a broker closed a publishing channel. It does not say for which message, but its text mostly
 * says enough to find that one. It has dealt with those before it, and discarded those after it.
 *
 * @param sizeLimit the broker's {@code max_message_size}, if that was the cause
 */
record Refusal(Kind kind, String text, int sizeLimit) {
  enum Kind {
    TOO_LARGE,
    TOPIC,
    /** The user may not write to the exchange, which is no one message's fault. */
    EXCHANGE,
    EXCHANGE_GONE,
    UNKNOWN
  }

  private static final Pattern TOO_LARGE = Pattern.compile("larger than .*max size (\\d{1,9})");

  static Refusal of(Throwable failure) {
    String text = BrokerErrors.text(failure);
    Matcher tooLarge = TOO_LARGE.matcher(text);
    if (tooLarge.find()) {
      return new Refusal(
          Kind.TOO_LARGE,
          "the broker's max_message_size is " + tooLarge.group(1),
          Integer.parseInt(tooLarge.group(1)));
    }
    int code = BrokerErrors.code(failure);
    Kind kind = Kind.UNKNOWN;
    if (code == AMQP.ACCESS_REFUSED && text.contains("access to topic '")) {
      kind = Kind.TOPIC;
    } else if (code == AMQP.ACCESS_REFUSED && text.contains("access to exchange '")) {
      kind = Kind.EXCHANGE;
    } else if (code == AMQP.NOT_FOUND && text.contains("no exchange")) {
      kind = Kind.EXCHANGE_GONE;
    }
    return new Refusal(kind, "the broker refused it: " + text, Integer.MAX_VALUE);
  }

  /** Returns whether the text shows that the broker refuses a message like this. */
  boolean covers(String exchange, String key, int bodySize) {
    return switch (kind) {
      case TOO_LARGE -> bodySize > sizeLimit;
      case TOPIC -> text.contains("access to topic '" + key + "' in exchange");
      case EXCHANGE, EXCHANGE_GONE ->
          text.contains("exchange '" + (exchange.isEmpty() ? "amq.default" : exchange) + "'");
      case UNKNOWN -> false;
    };
  }
}
