package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.slf4j.MDC;

/** What headers and concurrency promise beyond the contract, which is the same on any bus. */
class InMemoryOptionsTest {
  private final Network net = InMemoryContractTest.network();

  @AfterEach
  void stop() {
    net.close();
  }

  @Test
  void headersAreInTheMdcForOneCallAndThenGiveWayToWhatWasThere() {
    net.busKeys("workers = 1", "max-in-flight = 1");
    MessageBus bus = net.sender();
    bus.handle(
        "t",
        String.class,
        (topic, own) -> {
          String seen = MDC.get("tenant") + " " + MDC.get("user");
          if (!own.isEmpty()) {
            MDC.put("user", own);
          }
          return seen;
        });
    BusOptions both = BusOptions.defaults().header("tenant", "acme").header("user", "ada");

    assertThat(bus.request("t", "own", String.class)).isEqualTo("null null");
    assertThat(bus.request("t", "", String.class, both)).isEqualTo("acme ada");
    assertThat(bus.request("t", "", String.class)).isEqualTo("null own");
  }

  @Test
  void headersReadOnAThreadThatIsNoModulesDoNotFlowOn() {
    MessageBus bus = net.sender();
    Inbox<String> inbox = bus.inbox("t", String.class);
    bus.publish("t", "", BusOptions.defaults().header("tenant", "acme"));
    next(inbox);
    assertThat(MDC.get("tenant")).isNull();
    bus.publish("t", "");
    assertThat(inbox.headers(next(inbox))).isEmpty();
  }

  @Test
  void tooManyHeadersWithTheInheritedOnesFailTheRequest() {
    MessageBus bus = net.sender();
    Map<String, String> full = new HashMap<>();
    numbers(64).forEach(n -> full.put("h" + n, ""));
    bus.handle(
        "t",
        String.class,
        (topic, message) ->
            bus.request("u", "", String.class, BusOptions.defaults().header("more", "")));
    assertThatThrownBy(
            () -> bus.request("t", "", String.class, BusOptions.defaults().headers(full)))
        .hasMessageContainingAll("64 headers", "inherited");
  }

  @ParameterizedTest
  @CsvSource({
    "'a b', v, ASCII letters",
    "CC, v, reserved",
    "x-caryatid-key, v, reserved",
    "a, \ud800, surrogate"
  })
  void aHeaderThatNoBusCouldCarryIsRefusedAtOnce(String name, String value, String cause) {
    assertThatThrownBy(() -> BusOptions.defaults().header(name, value))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(cause);
  }

  @Test
  void workersThatAllWaitOnTheirOwnQueueAreACycle() {
    MessageBus bus = net.sender();
    Gate gate = net.gate();
    Subscription loop =
        bus.subscribe(
            "t",
            Integer.class,
            Rules.queueOf(1).concurrency(2),
            (topic, n) -> {
              if (gate.pass(n) < 2) {
                bus.publish("t", 9);
              }
            });
    Rules.publishNumbers(bus, "t", 3);
    gate.open();
    eventually(() -> assertThat(loop.failed()).isPositive());
  }

  private static List<Integer> numbers(int count) {
    return Rules.numbers(count);
  }
}
