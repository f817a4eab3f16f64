package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.take;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/** Rule 4: a subscription sees one publisher's messages in order, one at a time. */
abstract class OrderRules extends Rules {
  @Check
  void orderHoldsAcrossTopicsAndThroughASmallQueue(Network net) {
    Inbox<Integer> inbox = net.receiver().inbox("t.*", Integer.class, queueOf(8));
    MessageBus sender = net.sender();
    Background publisher =
        net.background(() -> numbers(2000).forEach(n -> sender.publish("t." + n % 7, n)));
    assertThat(take(inbox, 2000)).isEqualTo(numbers(2000));
    publisher.awaitSuccess();
  }

  @Check
  void aSmallMessageDoesNotOvertakeALargeOne(Network net) {
    List<Integer> sizes = List.of(1 << 20, 1, 1 << 18, 2);
    Inbox<String> inbox = net.receiver().inbox("t", String.class);
    sizes.forEach(size -> net.sender().publish("t", "x".repeat(size)));
    assertThat(take(inbox, 4).stream().map(String::length)).isEqualTo(sizes);
  }

  @Check
  void concurrentPublishersEachKeepTheirOrderAndCallsNeverOverlap(Network net) {
    Queue<Delivery<Integer>> heard = new ConcurrentLinkedQueue<>();
    var running = new AtomicInteger();
    var mostAtOnce = new AtomicInteger();
    net.receiver()
        .subscribe(
            "from.*",
            Integer.class,
            queueOf(16),
            (topic, n) -> {
              mostAtOnce.accumulateAndGet(running.incrementAndGet(), Math::max);
              LockSupport.parkNanos(1000); // Gives a second call the chance to overlap.
              heard.add(new Delivery<>(topic, n));
              running.decrementAndGet();
            });
    Map<String, MessageBus> publishers =
        Map.of("from.a", net.sender(), "from.b", net.sender(), "from.c", net.third());

    publishers.entrySet().stream()
        .map(p -> net.background(() -> publishNumbers(p.getValue(), p.getKey(), 500)))
        .toList()
        .forEach(Background::awaitSuccess);

    eventually(() -> assertThat(heard).hasSize(1500));
    for (String topic : publishers.keySet()) {
      assertThat(heard.stream().filter(d -> d.topic().equals(topic)).map(Delivery::message))
          .isEqualTo(numbers(500));
    }
    assertThat(mostAtOnce).hasValue(1);
  }
}
