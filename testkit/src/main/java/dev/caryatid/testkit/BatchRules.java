package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.END;
import static dev.caryatid.testkit.Waits.PATIENCE;
import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.result;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.Delivery;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;

/** {@code readBatch} fills a batch, or gives what has come, and loses nothing. */
abstract class BatchRules extends Rules {
  @Check
  void aBatchFillsEvenIfItIsLargerThanTheQueue(Network net) throws InterruptedException {
    Inbox<Integer> inbox = net.receiver().inbox("t", Integer.class, queueOf(16));
    MessageBus sender = net.sender();
    net.background(() -> publishNumbers(sender, "t", 250));
    assertThat(inbox.readBatch(200, PATIENCE)).map(Delivery::message).isEqualTo(numbers(200));

    List<Integer> rest = new ArrayList<>();
    eventually(
        () -> {
          inbox
              .readBatch(200, Duration.ofMillis(10))
              .forEach(delivery -> rest.add(delivery.message()));
          assertThat(rest).isEqualTo(numbers(250).subList(200, 250));
        });
    assertThat(inbox.readBatch(200, Duration.ZERO)).isEmpty();
  }

  @Check
  void aStopHandsOverTheBatchThatHasBegun(Network net) {
    Queue<Integer> stored = new ConcurrentLinkedQueue<>();
    var opened = new CompletableFuture<Inbox<Integer>>();
    Caryatid process =
        net.start(
            (context, config) -> {
              Inbox<Integer> inbox = context.bus().inbox("t", Integer.class);
              opened.complete(inbox);
              context.run(
                  () -> {
                    while (!Thread.currentThread().isInterrupted()) {
                      for (Delivery<Integer> row : inbox.readBatch(500, Duration.ofHours(1))) {
                        Thread.sleep(1);
                        stored.add(row.message());
                      }
                    }
                  });
            });
    MessageBus caller = net.callerOf(process);
    publishNumbers(caller, "t", 5);
    // Once a later message that does not fit has failed, the five are in the batch.
    caller.publish("t", END);
    eventually(() -> assertThat(result(opened).failed()).isEqualTo(1));
    process.close();

    assertThat(stored).containsExactlyElementsOf(numbers(5));
    assertThat(process.problems()).isEmpty();
  }
}
