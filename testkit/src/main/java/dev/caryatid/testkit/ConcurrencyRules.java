package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** Rule 4 with {@code concurrency}: messages run side by side, and in order for each key. */
abstract class ConcurrencyRules extends Rules {
  private static BusOptions keyed(Object key) {
    return BusOptions.defaults().key("key " + key);
  }

  @Check
  void exactlySoManyMessagesRunAtOnceWhateverTheQueuesSize(Network net) {
    Gate gate = net.gate();
    var running = new AtomicInteger();
    var mostAtOnce = new AtomicInteger();
    Queue<Integer> done = new ConcurrentLinkedQueue<>();
    net.receiver()
        .subscribe(
            "t",
            Integer.class,
            queueOf(2).concurrency(16),
            (topic, n) -> {
              mostAtOnce.accumulateAndGet(running.incrementAndGet(), Math::max);
              done.add(gate.pass(n));
              running.decrementAndGet();
            });
    MessageBus sender = net.sender();
    Background publisher = net.background(() -> publishNumbers(sender, "t", 100));
    gate.awaitArrivals(16);
    gate.open();
    publisher.awaitSuccess();

    eventually(() -> assertThat(done).containsExactlyInAnyOrderElementsOf(numbers(100)));
    assertThat(mostAtOnce).hasValue(16);
  }

  @Check(extended = true)
  void eachKeysMessagesComeInOrderOneAtATime(Network net) {
    Map<Integer, List<Integer>> byKey = new ConcurrentHashMap<>();
    var done = new AtomicInteger();
    net.receiver()
        .subscribe(
            "t",
            Integer.class,
            queueOf(32).concurrency(8),
            (topic, n) -> {
              if (n % 5 == 0) {
                Thread.sleep(Duration.ofNanos(100_000L * (n % 4)));
              }
              byKey.computeIfAbsent(n % 7, key -> new ArrayList<>()).add(n);
              done.incrementAndGet();
            });
    numbers(1400).forEach(n -> net.sender().publish("t", n, keyed(n % 7)));

    eventually(() -> assertThat(done).hasValue(1400));
    assertThat(byKey.values())
        .hasSize(7)
        .allSatisfy(list -> assertThat(list).hasSize(200).isSorted());
  }

  @Check(extended = true)
  void aStuckKeyHoldsUpNoOther(Network net) {
    Gate gate = net.gate();
    Queue<Integer> done = new ConcurrentLinkedQueue<>();
    net.receiver()
        .subscribe(
            "t",
            Integer.class,
            queueOf(64).concurrency(2),
            (topic, n) -> done.add(n < 0 ? gate.pass(n) : n));
    numbers(20).forEach(n -> net.sender().publish("t", -1 - n, keyed("stuck")));
    numbers(3000).forEach(n -> net.sender().publish("t", n, keyed("free")));

    eventually(() -> assertThat(done).containsExactlyElementsOf(numbers(3000)));
    gate.open();
    eventually(() -> assertThat(done).hasSize(3020).endsWith(-19, -20));
  }

  @Check(extended = true)
  void whatAClosedMemberHadSetAsideGoesToItsGroup(Network net) {
    Gate gate = net.gate();
    BusOptions member = BusOptions.defaults().group("g").concurrency(4);
    Queue<Integer> done = new ConcurrentLinkedQueue<>();
    Subscription leaving =
        net.receiver().subscribe("t", Integer.class, member, (topic, n) -> done.add(gate.pass(n)));
    numbers(30).forEach(n -> net.sender().publish("t", n, keyed(n % 2)));
    gate.awaitArrivals(2);
    net.third().subscribe("t", Integer.class, member, (topic, n) -> done.add(n));
    leaving.close();
    gate.open();
    eventually(() -> assertThat(done).containsExactlyInAnyOrderElementsOf(numbers(30)));
  }

  @Check(extended = true)
  void aStopFinishesEveryKey(Network net) {
    Queue<Integer> done = new ConcurrentLinkedQueue<>();
    Caryatid process =
        net.start(
            (context, config) ->
                context
                    .bus()
                    .subscribe(
                        "t",
                        Integer.class,
                        BusOptions.defaults().concurrency(4),
                        (topic, n) -> {
                          Thread.sleep(2);
                          done.add(n);
                        }));
    MessageBus caller = net.callerOf(process);
    numbers(60).forEach(n -> caller.publish("t", n, keyed(n % 3)));
    caller.flush();
    process.close();
    assertThat(done).containsExactlyInAnyOrderElementsOf(numbers(60));
    assertThat(process.problems()).isEmpty();
  }

  @Check
  void aHandlerRunsNoMoreRequestsThanItsConcurrency(Network net) {
    var running = new AtomicInteger();
    net.receiver()
        .handle(
            "t",
            Integer.class,
            BusOptions.defaults().concurrency(1),
            (topic, n) -> {
              int beside = running.getAndIncrement();
              Thread.sleep(1);
              running.decrementAndGet();
              return beside;
            });
    assertThat(requestNumbers(net.sender(), "t", 30)).map(Waits::result).containsOnly(0);
  }
}
