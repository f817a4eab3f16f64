package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.failure;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Subscription;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** Rule 7: a rejection, a fault and a request without a reply look the same on every bus. */
abstract class OutcomeRules extends Rules {
  private static final String TEXT = "no order \"7\"\nin caf\u00e9 \ud83c\udfb9";

  @Check(extended = true, dialects = true)
  void aRejectionArrivesAsItWasThrownAndIsCountedApart(Network net) {
    Subscription handler = net.receiver().handle("t", String.class, (topic, code) -> reject(code));
    assertIsRejection(failure(net.sender().requestAsync("t", "not-found", String.class)));
    assertThatThrownBy(() -> net.sender().request("t", "not-found", String.class))
        .satisfies(OutcomeRules::assertIsRejection);
    assertThat(handler.rejected()).isEqualTo(2);
    assertThat(handler.failed()).isZero();
  }

  @Check(extended = true)
  void aRejectionThatAHandlerDoesNotCatchGoesOnToItsCaller(Network net) {
    MessageBus middle = net.third();
    net.receiver().handle("inner", String.class, (topic, code) -> reject(code));
    middle.handle(
        "outer", String.class, (topic, code) -> middle.request("inner", code, String.class));
    middle.handle(
        "joins",
        String.class,
        (topic, code) -> middle.requestAsync("inner", code, String.class).join());
    for (String topic : List.of("outer", "joins")) {
      assertIsRejection(failure(net.sender().requestAsync(topic, "not-found", String.class)));
    }
  }

  @Check
  void anEventThatIsRejectedIsADeadLetterAndIsNotRetried(Network net) {
    net.topKeys("dead-letter-topic = 'dead'");
    Inbox<DeadLetter> letters = net.third().inbox("dead", DeadLetter.class);
    var calls = new AtomicInteger();
    Subscription subscription =
        net.receiver()
            .subscribe(
                "t",
                String.class,
                BusOptions.defaults().retry(3, Duration.ZERO),
                (topic, code) -> {
                  calls.incrementAndGet();
                  reject(code);
                });
    net.sender().publish("t", "invalid");

    assertThat(next(letters).message().error()).contains("invalid", "no order");
    assertThat(calls).hasValue(1);
    assertThat(subscription.rejected()).isEqualTo(1);
    assertThat(subscription.failed()).isZero();
  }

  @Check(extended = true, dialects = true)
  void aFaultNamesTheClassThatWasThrown(Network net) {
    net.receiver()
        .handle(
            "t",
            Integer.class,
            (topic, n) -> {
              throw new IOException("disk full");
            });
    assertThat(List.of(1, "not a number"))
        .map(
            message ->
                (HandlerFailedException)
                    failure(net.sender().requestAsync("t", message, String.class)))
        .map(HandlerFailedException::causeType)
        .containsExactly("java.io.IOException", MessageFormatException.class.getName());
  }

  @Check(extended = true, dialects = true)
  void aHandlerMayReturnNullOnlyToACallerOfVoid(Network net) {
    Subscription handler =
        net.receiver()
            .handle(
                "t",
                String.class,
                (topic, reply) -> reply.isEmpty() ? null : Thread.currentThread());
    assertThat(net.sender().request("t", "", Void.class)).isNull();
    assertThat(result(net.sender().requestAsync("t", "", Void.class))).isNull();
    assertThat(net.sender().request("t", "unread", Void.class)).isNull();
    assertThat(handler.failed()).isZero();

    assertThatThrownBy(() -> net.sender().request("t", "", String.class))
        .isInstanceOf(HandlerFailedException.class)
        .hasMessageContaining("Void");
  }

  private static String reject(String code) {
    throw new RejectedException(code, TEXT);
  }

  private static void assertIsRejection(Throwable failure) {
    assertThat(failure).isInstanceOf(RejectedException.class).hasMessage(TEXT).hasNoCause();
    assertThat(((RejectedException) failure).code()).isEqualTo("not-found");
    assertThat(failure.getStackTrace()).isEmpty();
  }
}
