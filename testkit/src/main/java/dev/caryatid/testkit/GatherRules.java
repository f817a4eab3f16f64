package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Replies;
import dev.caryatid.sdk.Subscription;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** Rule 11: a gather gets one answer from each replica of the most specific handler. */
abstract class GatherRules extends Rules {
  @Check(extended = true, dialects = true)
  void everyReplicaAnswersOnce(Network net) {
    var calls = new AtomicInteger();
    List<MessageBus> buses = List.of(net.sender(), net.receiver(), net.receiver(), net.third());
    for (int n : numbers(buses.size())) {
      buses
          .get(n)
          .handle(
              "status.*",
              Integer.class,
              (topic, base) -> {
                calls.incrementAndGet();
                return base + n;
              });
    }
    net.receiver().handle("status.#", Integer.class, (topic, base) -> -1);
    for (int base : List.of(0, 10, 20)) {
      Replies<Integer> all =
          net.sender().gather("status.now", base, Integer.class, net.gatherOf(4));
      assertThat(all.values()).containsExactlyInAnyOrder(base, base + 1, base + 2, base + 3);
      assertThat(all.failures()).isEmpty();
      assertThat(all.isComplete()).isTrue();
    }
    net.stop();
    assertThat(calls).hasValue(12);
  }

  @Check(extended = true)
  void eachReplicasFailureIsItsOwn(Network net) {
    net.receiver().handle("t", String.class, (topic, message) -> 7);
    net.receiver().handle("t", String.class, (topic, message) -> "not a number");
    net.third().handle("t", String.class, (topic, message) -> Integer.parseInt(message));
    net.third()
        .handle(
            "t",
            String.class,
            (topic, message) -> {
              throw new RejectedException("forbidden", "not you");
            });
    Replies<Integer> all = net.sender().gather("t", "", Integer.class, net.gatherOf(4));

    assertThat(all.values()).containsExactly(7);
    assertThat(all.failures())
        .<Class<?>>map(Object::getClass)
        .containsExactlyInAnyOrder(
            MessageFormatException.class, HandlerFailedException.class, RejectedException.class);
    assertThat(all.isComplete()).isTrue();
  }

  @Check(extended = true)
  void aSilentReplicaLeavesTheResultIncompleteOrIsNotWaitedFor(Network net) {
    Gate gate = net.gate();
    net.receiver().handle("t", Integer.class, (topic, n) -> n);
    net.third().handle("t", Integer.class, (topic, n) -> gate.pass(-1));

    Replies<Integer> first =
        net.sender().gather("t", 1, Integer.class, BusOptions.defaults().expect(1));
    assertThat(first.values()).containsExactly(1);
    assertThat(first.isComplete()).isTrue();
    eventually(
        () -> {
          Replies<Integer> late = net.sender().gather("t", 2, Integer.class, within(300));
          assertThat(late.isComplete()).isFalse();
          assertThat(late.failures()).isEmpty();
          assertThat(late.values()).containsExactly(2);
        });
  }

  @Check(extended = true)
  void aClosedReplicaIsNotAskedAndNoneIsAnEmptyResult(Network net) {
    Subscription leaving = net.receiver().handle("t", String.class, (topic, message) -> null);
    Subscription staying = net.third().handle("t", String.class, (topic, message) -> null);
    assertThat(net.sender().gather("t", "", Void.class, net.gatherOf(2)).values()).hasSize(2);
    leaving.close();
    Replies<Void> one = net.sender().gather("t", "", Void.class, net.gatherOf(1));
    assertThat(one.values()).hasSize(1);
    assertThat(one.isComplete()).isTrue();

    staying.close();
    eventually(
        () -> {
          Replies<Void> none = net.sender().gather("t", "", Void.class, within(300));
          assertThat(none.values()).isEmpty();
          assertThat(none.failures()).isEmpty();
          assertThat(none.isComplete()).isEqualTo(net.knowsHandlers());
        });
  }

  @Check(extended = true)
  void aRouteWithSeveralBusesReachesEachReplicaOnce(Network net) {
    net.route("#", "internal", "tested");
    net.sender().handle("t", String.class, (topic, message) -> "here");
    net.receiver().handle("t", String.class, (topic, message) -> "there");
    assertThat(net.sender().gather("t", "", String.class, net.gatherOf(2)).values())
        .containsExactlyInAnyOrder("here", "there");
  }
}
