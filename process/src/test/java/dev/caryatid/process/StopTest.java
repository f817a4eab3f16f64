package dev.caryatid.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Inbox;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class StopTest {
  private final List<String> events = new CopyOnWriteArrayList<>();
  private final CountDownLatch stopping = new CountDownLatch(1);

  /** Its task counts {@link #stopping} down when the stop interrupts it. */
  private final CaryatidModule stopSignal =
      (context, config) ->
          context.run(
              () -> {
                try {
                  new CountDownLatch(1).await();
                } finally {
                  events.add("task interrupted");
                  stopping.countDown();
                }
              });

  @Test
  void portsCloseThenTasksThenQueuesThenModulesInReverse() {
    CaryatidModule first =
        (context, config) -> {
          context.listen(() -> () -> events.add("port"));
          context.onStop(() -> events.add("m0 added first"));
          context.onStop(() -> events.add("m0 added last"));
          context
              .bus()
              .subscribe(
                  "x",
                  String.class,
                  (topic, message) -> {
                    stopping.await();
                    events.add(message);
                  });
        };
    CaryatidModule second =
        (context, config) -> context.onStop(() -> context.bus().publish("x", "m1 says goodbye"));
    Caryatid process = Processes.of("", first, second, stopSignal).start();
    process.bus().publish("x", "queued");

    process.close();

    assertThat(events)
        .containsExactly(
            "port",
            "task interrupted",
            "queued",
            "m1 says goodbye",
            "m0 added last",
            "m0 added first");
    assertThat(process.problems()).isEmpty();
  }

  @Test
  void aPortThatIsSlowToCloseDoesNotKeepAnotherOpen() {
    var bothClosing = new CountDownLatch(2);
    CaryatidModule server =
        (context, config) ->
            context.listen(
                () ->
                    () -> {
                      bothClosing.countDown();
                      bothClosing.await();
                    });
    Caryatid process = Processes.of("", server, server).start();

    process.close();

    assertThat(process.problems()).isEmpty();
  }

  @Test
  void aPipelineDrainsToItsEnd() {
    var arrived = new AtomicInteger();
    Caryatid process = Processes.of("", stopSignal).start();
    for (int stage = 0; stage < 5; stage++) {
      String next = "stage." + (stage + 1);
      process
          .bus()
          .subscribe(
              "stage." + stage,
              Integer.class,
              (topic, n) -> {
                stopping.await();
                process.bus().publish(next, n);
              });
    }
    process.bus().subscribe("stage.5", Integer.class, (topic, n) -> arrived.incrementAndGet());
    IntStream.range(0, 1000).forEach(n -> process.bus().publish("stage.0", n));

    process.close();

    assertThat(arrived).hasValue(1000);
    assertThat(process.problems()).isEmpty();
  }

  @Test
  void anInterruptedTasksRequestGetsItsReplyAndCanPassItOn() throws Exception {
    var asked = new CountDownLatch(1);
    CaryatidModule asker =
        (context, config) -> {
          context.bus().subscribe("result", String.class, (topic, result) -> events.add(result));
          context
              .bus()
              .handle(
                  "slow",
                  String.class,
                  (topic, message) -> {
                    asked.countDown();
                    stopping.await();
                    return "answer";
                  });
          context.run(
              () ->
                  context
                      .bus()
                      .publish("result", context.bus().request("slow", "?", String.class)));
        };
    Caryatid process = Processes.of("", asker, stopSignal).start();
    asked.await();

    process.close();

    assertThat(events).contains("answer");
    assertThat(process.problems()).isEmpty();
  }

  @Test
  void anInterruptedReaderEmptiesItsInboxFirst() {
    var read = new AtomicInteger();
    var mayRead = new Semaphore(0);
    CaryatidModule reader =
        (context, config) -> {
          Inbox<Integer> inbox = context.bus().inbox("n", Integer.class);
          context.run(
              () -> {
                mayRead.acquireUninterruptibly();
                while (true) {
                  inbox.read();
                  read.incrementAndGet();
                }
              });
        };
    Caryatid process = Processes.of("", reader, stopSignal).start();
    IntStream.range(0, 500).forEach(n -> process.bus().publish("n", n));

    CompletableFuture<Void> closing = CompletableFuture.runAsync(process::close);
    await().until(() -> stopping.getCount() == 0);
    mayRead.release();
    closing.join();

    assertThat(read).hasValue(500);
    assertThat(process.problems()).isEmpty();
  }

  @Test
  void aTaskThatOnlyEverPublishesEnds() {
    var sent = new AtomicInteger();
    var received = new AtomicInteger();
    CaryatidModule firehose =
        (context, config) -> {
          context.bus().subscribe("x", String.class, (t, m) -> received.incrementAndGet());
          context.run(
              () -> {
                while (sent.get() < Integer.MAX_VALUE) {
                  context.bus().publish("x", "more");
                  sent.incrementAndGet();
                }
              });
        };
    Caryatid process = Processes.of("", firehose).start();
    await().until(() -> received.get() > 0);

    process.close();

    assertThat(process.problems()).isEmpty();
    assertThat(received).hasValue(sent.get());
  }

  @Test
  void whatOutlastsTheTimeoutIsNamed() {
    var never = new Semaphore(0);
    CaryatidModule stuck =
        (context, config) -> {
          context.bus().subscribe("x", String.class, (topic, message) -> never.acquire());
          context.bus().inbox("x", String.class);
          context.run(never::acquireUninterruptibly);
          context.onStop(() -> events.add("closed"));
        };
    Caryatid process = Processes.of("shutdown-timeout = '300ms'", stuck).start();
    IntStream.range(0, 3).forEach(n -> process.bus().publish("x", "message"));
    await().until(() -> never.getQueueLength() == 2);

    process.close();
    never.release();

    assertThat(process.problems())
        .containsExactlyInAnyOrder(
            "abandoned at stop: module m0's subscriber of \"x\" was still running, with 2 more"
                + " messages queued",
            "abandoned at stop: module m0's inbox of \"x\" had 3 unread messages",
            "abandoned at stop: a task of module m0 did not end when it was interrupted");
    assertThat(events).containsExactly("closed");
  }

  @Test
  void aTaskThatThrowsStopsTheProcess() {
    CaryatidModule failing =
        (context, config) -> {
          context.onStop(() -> events.add("closed"));
          context.run(
              () -> {
                throw new IllegalStateException("out of paper");
              });
        };

    assertThatThrownBy(Processes.of("", failing)::run)
        .isInstanceOf(ProcessException.class)
        .hasMessage("a task of module m0 failed: out of paper")
        .hasCauseInstanceOf(IllegalStateException.class);
    assertThat(events).containsExactly("closed");
  }

  @Test
  void aFailedStopActionIsReportedAndTheRestStillRun() {
    Caryatid process =
        Processes.of(
                "",
                (context, config) -> {
                  context.onStop(() -> events.add("ran"));
                  context.onStop(
                      () -> {
                        throw new IllegalStateException("jammed");
                      });
                })
            .start();

    process.close();

    assertThat(events).containsExactly("ran");
    assertThat(process.problems()).containsExactly("module m0 failed to close: jammed");
  }

  @Test
  void aSubscriberCanCloseItsOwnProcess() {
    Caryatid process = Processes.of("");

    process.run(
        () -> {
          process.bus().subscribe("quit", String.class, (topic, message) -> process.close());
          process.bus().publish("quit", "now");
        });

    assertThat(process.problems()).isEmpty();
  }

  @Test
  void aStoppedBusRefusesEverything() {
    Caryatid process = Processes.of("").start();
    process.close();

    assertThatThrownBy(() -> process.bus().publish("x", "late")).isInstanceOf(BusException.class);
    assertThatThrownBy(() -> process.bus().inbox("x", String.class))
        .hasMessageContaining("stopped");
    assertThatThrownBy(() -> process.bus().request("x", "?", String.class))
        .hasMessageContaining("stopped");
  }

  @Test
  void theProgramIsToldWhenItsProcessStopsByItself() {
    CaryatidModule failing =
        (context, config) ->
            context.run(
                () -> {
                  throw new IllegalStateException("broken");
                });
    Caryatid process = Caryatid.builder().add("failing", failing).build();
    CompletableFuture<List<String>> stopped = process.whenStopped().toCompletableFuture();
    assertThat(stopped).isNotDone();

    assertThatThrownBy(process::run).isInstanceOf(ProcessException.class);

    assertThat(stopped.join()).singleElement().asString().contains("module failing", "broken");
  }
}
