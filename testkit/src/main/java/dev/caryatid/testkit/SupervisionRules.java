package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.failure;
import static dev.caryatid.testkit.Waits.next;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;

/** Rules 6 and 7 hold whatever is thrown, even an exception that cannot describe itself. */
abstract class SupervisionRules extends Rules {
  private static final List<String> KINDS = List.of("message", "cause", "nested", "endless");

  private static final class Unprintable extends Exception {
    private static final long serialVersionUID = 1L;

    private final String kind;

    Unprintable(String kind) {
      this.kind = kind;
    }

    @Override
    public String getMessage() {
      return switch (kind) {
        case "message" -> throw new IllegalStateException("no message");
        case "endless" -> toString();
        default -> kind;
      };
    }

    @Override
    public synchronized Throwable getCause() {
      if (kind.equals("nested")) {
        return new Unprintable("message");
      }
      throw new AssertionError("no cause");
    }
  }

  @Check
  void aSubscriberSurvivesAnExceptionThatThrows(Network net) {
    net.topKeys("dead-letter-topic = 'dead'");
    Inbox<DeadLetter> letters = net.third().inbox("dead", DeadLetter.class);
    Inbox<String> echoes = net.third().inbox("echo", String.class);
    MessageBus receiver = net.receiver();
    Subscription subscription =
        receiver.subscribe(
            "t", String.class, (topic, kind) -> receiver.publish("echo", throwIfKind(kind)));
    for (String kind : KINDS) {
      net.sender().publish("t", kind);
      DeadLetter letter = next(letters).message();
      assertThat(letter.message()).isEqualTo(kind);
      assertThat(letter.error()).contains("Unprintable");
    }
    net.sender().publish("t", "fine");
    assertThat(next(echoes).message()).isEqualTo("fine");
    assertThat(subscription.failed()).isEqualTo(KINDS.size());
  }

  @Check(dialects = true)
  void aCallerGetsAPrintableFailureForAnExceptionThatThrows(Network net) {
    net.busKeys("workers = 1", "max-in-flight = 1");
    net.receiver().handle("t", String.class, (topic, kind) -> throwIfKind(kind));
    for (String kind : KINDS) {
      Throwable failure = failure(net.sender().requestAsync("t", kind, String.class));
      var printed = new StringWriter();
      failure.printStackTrace(new PrintWriter(printed));
      assertThat(failure).isInstanceOf(HandlerFailedException.class);
      assertThat(printed.toString()).contains("Unprintable");
    }
    assertThat(net.sender().request("t", "fine", String.class)).isEqualTo("fine");
  }

  private static String throwIfKind(String message) throws Unprintable {
    if (KINDS.contains(message)) {
      throw new Unprintable(message);
    }
    return message;
  }
}
