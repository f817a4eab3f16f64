package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.DeadLetter;
import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.TypeRef;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Rule 10: headers arrive unchanged, flow on, and never reach another message. */
abstract class HeaderFlowRules extends Rules {
  private static final TypeRef<Map<String, String>> TEXTS = new TypeRef<>() {};
  private static final Map<String, String> ACME = Map.of("tenant", "acme");
  private static final BusOptions FOR_ACME = BusOptions.defaults().headers(ACME);

  @Check(extended = true, dialects = true)
  void headersUpToTheLimitsArriveUnchangedWithEventsAndRequests(Network net) {
    Map<String, String> sent =
        new HashMap<>(Map.of("X-Request-Id", "", "odd.one_2", " a\r\nb: \0 \u00e9\ud83c\udfb9 "));
    numbers(3).forEach(n -> sent.put("long" + n, "\u00e9".repeat(2048)));
    numbers(59).forEach(n -> sent.put("h" + n, "v".repeat(60)));
    BusOptions options = BusOptions.defaults().headers(sent).key("k");
    MessageBus receiver = net.receiver();
    var heard = new CompletableFuture<Map<String, String>>();
    receiver.subscribe(
        "event", String.class, (topic, message) -> heard.complete(receiver.headers()));
    receiver.handle("ask", String.class, (topic, message) -> receiver.headers());

    net.sender().publish("event", "", options);
    assertThat(result(heard)).isEqualTo(sent);
    assertThat(net.sender().request("ask", "", TEXTS, options)).isEqualTo(sent);
    assertThat(net.sender().gather("ask", "", TEXTS, options.expect(1)).values())
        .containsExactly(sent);
  }

  @Check(extended = true)
  void headersFlowThroughEventsRequestsAndAsyncStages(Network net) {
    MessageBus first = net.receiver();
    MessageBus second = net.third();
    Inbox<String> seen = net.sender().inbox("seen", String.class);
    second.handle(
        "ask",
        String.class,
        (topic, message) -> {
          second.publish("seen", "handler");
          return message;
        });
    first.subscribe(
        "t",
        String.class,
        (topic, message) -> {
          var unused =
              first
                  .requestAsync(
                      "ask", "stage", String.class, BusOptions.defaults().header("step", "2"))
                  .thenAccept(reply -> first.publish("seen", reply));
        });
    net.sender().publish("t", "", FOR_ACME.header("step", "1"));

    Map<String, Map<String, String>> byMessage = new HashMap<>();
    for (Delivery<String> delivery : List.of(next(seen), next(seen))) {
      byMessage.put(delivery.message(), seen.headers(delivery));
    }
    assertThat(byMessage)
        .isEqualTo(
            Map.of(
                "handler",
                Map.of("tenant", "acme", "step", "2"),
                "stage",
                Map.of("tenant", "acme", "step", "1")));
  }

  @Check(extended = true)
  void anOptionStopsHeadersFromFlowingOn(Network net) {
    MessageBus middle = net.receiver();
    MessageBus last = net.third();
    BusOptions alone = BusOptions.defaults().inheritHeaders(false).header("own", "1");
    last.handle("inner", String.class, (topic, message) -> last.headers());
    middle.handle(
        "outer", String.class, (topic, message) -> middle.request("inner", "", TEXTS, alone));
    assertThat(net.sender().request("outer", "", TEXTS, FOR_ACME)).isEqualTo(Map.of("own", "1"));
  }

  @Check(extended = true)
  void headersNeverLeakToTheNextMessageOnAThread(Network net) {
    net.busKeys("workers = 1", "max-in-flight = 1");
    MessageBus receiver = net.receiver();
    Gate gate = net.gate();
    Queue<Map<String, String>> heard = new ConcurrentLinkedQueue<>();
    receiver.subscribe(
        "t",
        Boolean.class,
        (topic, fails) -> {
          heard.add(gate.pass(receiver.headers()));
          if (fails) {
            throw new IOException("with headers");
          }
        });
    receiver.handle("ask", String.class, (topic, message) -> receiver.headers());
    for (boolean fails : List.of(false, true)) {
      net.sender().publish("t", fails, FOR_ACME);
      net.sender().publish("t", false);
      assertThat(net.sender().request("ask", "", TEXTS, FOR_ACME)).isEqualTo(ACME);
      assertThat(net.sender().request("ask", "", TEXTS)).isEmpty();
    }
    gate.open();
    eventually(() -> assertThat(heard).containsExactly(ACME, Map.of(), ACME, Map.of()));
    assertThat(net.sender().headers()).isEmpty();
  }

  @Check(extended = true)
  void anInboxsReaderHasTheHeadersOfWhatItLastRead(Network net) {
    MessageBus receiver = net.receiver();
    Inbox<String> inbox = receiver.inbox("t", String.class, BusOptions.defaults().group("g"));
    net.sender().publish("t", "same", FOR_ACME);
    net.sender().publish("t", "same");

    Delivery<String> first = next(inbox);
    assertThat(receiver.headers()).isEqualTo(ACME);
    Delivery<String> second = next(inbox);
    assertThat(receiver.headers()).isEmpty();
    assertThat(inbox.headers(first)).isEqualTo(ACME);
    assertThat(inbox.headers(second)).isEmpty();
  }

  @Check(extended = true)
  void aTaskPassesOnTheHeadersOfWhatItRead(Network net) {
    Caryatid relay =
        net.start(
            (context, config) -> {
              Inbox<String> inbox = context.bus().inbox("in", String.class);
              context.run(
                  () -> {
                    while (!Thread.interrupted()) {
                      context.bus().publish("out", inbox.read().message());
                    }
                  });
            });
    MessageBus caller = net.callerOf(relay);
    Inbox<String> out = caller.inbox("out", String.class);
    caller.publish("in", "", FOR_ACME);
    caller.publish("in", "");
    assertThat(List.of(next(out), next(out))).map(out::headers).containsExactly(ACME, Map.of());
  }

  @Check(extended = true)
  void aDeadLetterHasTheHeadersOfItsMessage(Network net) {
    net.topKeys("dead-letter-topic = 'dead'");
    Inbox<DeadLetter> letters = net.third().inbox("dead", DeadLetter.class);
    net.receiver().subscribe("t", String.class, THROWER);
    net.sender().publish("t", "", FOR_ACME);
    assertThat(letters.headers(next(letters))).isEqualTo(ACME);
  }

  @Check(extended = true)
  void headersCrossARouteWithSeveralBuses(Network net) {
    net.route("#", "internal", "tested");
    Inbox<String> here = net.sender().inbox("t", String.class);
    Inbox<String> there = net.receiver().inbox("t", String.class);
    net.sender().publish("t", "", FOR_ACME);
    assertThat(here.headers(next(here))).isEqualTo(ACME);
    assertThat(there.headers(next(there))).isEqualTo(ACME);
  }
}
