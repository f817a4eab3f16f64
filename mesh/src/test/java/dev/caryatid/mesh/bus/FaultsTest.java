package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.PATIENCE;
import static dev.caryatid.mesh.bus.Members.eventually;
import static dev.caryatid.mesh.bus.Members.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.OverloadedException;
import dev.caryatid.sdk.Replies;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.slf4j.LoggerFactory;

@Tag("long")
class FaultsTest {
  @RegisterExtension final Members members = new Members();

  private final Cable near = cable();
  private final Cable far = cable();
  private final Queue<Integer> heard = new ConcurrentLinkedQueue<>();

  FaultsTest() throws IOException {
    members.usualKeys = () -> "listen = '" + listenAddress() + "'";
  }

  String listenAddress() {
    return "/ip4/127.0.0.1/udp/0/quic-v1";
  }

  Cable cable() throws IOException {
    return Cable.overUdp();
  }

  @AfterEach
  void closeRelays() throws Exception {
    near.relay().close();
    far.relay().close();
  }

  private void lose(double share) {
    near.losing().accept(share);
    far.losing().accept(share);
  }

  @Test
  void connectionsThatBreakUnderLoadLoseAndRepeatNothing() {
    var sender = members.start();
    var receiver = members.start();
    receiver.bus().subscribe("t", Integer.class, (topic, n) -> heard.add(n));
    var ran = new AtomicInteger();
    receiver.bus().handle("ask", Integer.class, (topic, n) -> ran.incrementAndGet());

    List<CompletableFuture<Integer>> replies = new ArrayList<>();
    for (int n : numbers(60_000)) {
      sender.bus().publish("t", n);
      if (n % 100 == 0) {
        replies.add(sender.bus().requestAsync("ask", n, Integer.class));
      }
      if (n % 10_000 == 5000) {
        sender.host().disconnect(receiver.mesh().id(), "the test says so");
      } else if (n % 10_000 == 9000) {
        receiver.host().disconnect(sender.mesh().id(), "the test says so");
      }
    }
    eventually(() -> assertThat(heard).hasSize(60_000));
    assertThat(List.copyOf(heard)).isEqualTo(numbers(60_000));
    assertThat(replies).allSatisfy(reply -> assertThat(reply).succeedsWithin(PATIENCE));
    assertThat(ran).hasValue(600);
  }

  @Test
  void aConnectionWhoseCloseIsLostIsReplacedBeforeAnybodyFallsSilent() throws InterruptedException {
    var both = List.of(members.start(near.meshKeys(), ""), members.start(far.meshKeys(), ""));
    both.getLast().bus().handle("ask", Integer.class, (topic, n) -> n);

    // One of them opens the session's stream, and the other can only knock.
    for (int closer : numbers(2)) {
      lose(1);
      both.get(closer).host().disconnect(both.get(1 - closer).mesh().id(), "the test says so");
      Thread.sleep(100);
      lose(0);
      assertThat(both.getFirst().bus().request("ask", closer, Integer.class)).isEqualTo(closer);
    }
    assertThat(members.log.lines()).noneMatch(line -> line.contains("fallen silent"));
  }

  @Test
  void aSilentMemberFailsItsRequestsAndResumesWithItsEvents() {
    var sender = members.start(near.meshKeys(), "");
    var receiver = members.start(far.meshKeys(), "");
    receiver.bus().subscribe("t", Integer.class, (topic, n) -> heard.add(n));
    var ran = new AtomicInteger();
    receiver.bus().handle("ask", Integer.class, (topic, n) -> ran.incrementAndGet());

    lose(1);
    CompletableFuture<Integer> doomed = sender.bus().requestAsync("ask", 0, Integer.class);
    numbers(20_000).forEach(n -> sender.bus().publish("t", n));
    assertThat(doomed)
        .failsWithin(PATIENCE)
        .withThrowableThat()
        .withMessageContainingAll("fell silent", "may have run");
    assertThatThrownBy(() -> sender.bus().request("ask", 0, Integer.class))
        .isInstanceOf(NoHandlerException.class);

    lose(0.05);
    eventually(() -> assertThat(heard).hasSize(20_000));
    assertThat(List.copyOf(heard)).isEqualTo(numbers(20_000));
    lose(0);
    assertThat(sender.bus().request("ask", 0, Integer.class))
        .as("the failed request never ran")
        .isEqualTo(1);
  }

  @Test
  void largeAndSmallMessagesAreSentAgainWholeAndInOrder() {
    var sender = members.start(near.meshKeys(), "");
    var receiver = members.start(far.meshKeys(), "");
    Queue<String> texts = new ConcurrentLinkedQueue<>();
    receiver.bus().subscribe("t", String.class, (topic, text) -> texts.add(text));
    List<String> sent =
        numbers(60).stream()
            .map(n -> n + "x".repeat(n % 3 == 0 ? n : 16_350 + n + n % 2 * 90_000))
            .toList();

    lose(1);
    sent.forEach(text -> sender.bus().publish("t", text));
    lose(0);
    eventually(() -> assertThat(texts).hasSameSizeAs(sent));
    assertThat(List.copyOf(texts).equals(sent)).as("the same texts in the same order").isTrue();
  }

  @Test
  void aSilentMemberFailsAGatherOnceForEachOfItsReplicas() {
    var sender = members.start(near.meshKeys(), "");
    var receiver = members.start(far.meshKeys(), "");
    sender.bus().handle("ask", Integer.class, (topic, n) -> n);
    numbers(3).forEach(i -> receiver.bus().handle("ask", Integer.class, (topic, n) -> -1));

    lose(1);
    Replies<Integer> all = sender.bus().gather("ask", 7, Integer.class);
    assertThat(all.values()).containsExactly(7);
    assertThat(all.failures()).hasSize(3).allMatch(e -> e.getMessage().contains("fell silent"));
    assertThat(all.isComplete()).isTrue();
    assertThat(sender.bus().gather("ask", 8, Integer.class).failures()).isEmpty();
  }

  @Test
  void headersAreKeptForADroppedMemberAndCountTowardsItsBuffer() {
    var sender = members.start(near.meshKeys(), "resume-buffer = '1 MiB'");
    MessageBus receiver = members.start(far.meshKeys(), "").bus();
    Queue<String> tenants = new ConcurrentLinkedQueue<>();
    receiver.subscribe("t", Integer.class, (t, n) -> tenants.add(receiver.headers().get("tenant")));
    String tenant = "x".repeat(4000);
    BusOptions options = BusOptions.defaults().header("tenant", tenant);

    lose(1);
    numbers(1000).forEach(n -> sender.bus().publish("t", n, options));
    members.log.awaitLine("WARN", "is losing messages");
    lose(0);
    eventually(() -> assertThat(tenants).hasSizeBetween(250, 260).containsOnly(tenant));
  }

  @Test
  void whatOverflowsTheResumeBufferIsCountedAndLogged() {
    var sender = members.start(near.meshKeys(), "resume-buffer = '1 MiB'");
    var receiver = members.start(far.meshKeys(), "");
    receiver.bus().subscribe("t", Integer.class, (topic, n) -> heard.add(n));

    lose(1);
    numbers(20_000).forEach(n -> sender.bus().publish("t", n));
    members.log.awaitLine("WARN", "is losing messages for module main's subscriber of \"t\"");
    lose(0);
    eventually(() -> assertThat(heard).hasSizeGreaterThan(8000));
    sender.bus().flush();
    eventually(
        () ->
            assertThat(members.log.lines())
                .anyMatch(line -> line.contains(" " + (20_000 - heard.size()) + " lost in all")));
    assertThat(List.copyOf(heard)).isEqualTo(numbers(heard.size()));
  }

  @Test
  void aMemberThatStaysAwayIsForgottenWithItsLossCountedAndJoinsAfresh() {
    var sender = members.start(near.meshKeys(), "resume-timeout = 0");
    var receiver = members.start(far.meshKeys(), "");
    receiver.bus().subscribe("t", Integer.class, (topic, n) -> heard.add(n));
    receiver.bus().handle("ask", String.class, (topic, text) -> text);

    lose(1);
    numbers(7).forEach(n -> sender.bus().publish("t", n));
    assertThatThrownBy(() -> sender.bus().flush())
        .hasMessageContainingAll(receiver.mesh().id().toString(), "has not acknowledged");
    members.log.awaitLine("WARN", "gives up 7 messages", "7 lost in all");
    numbers(5).forEach(n -> sender.bus().publish("t", 10 + n));
    sender.bus().publish("unwanted", 0);
    lose(0);
    members.log.awaitLine("WARN", "has missed 5 messages", "12 lost in all");
    eventually(
        () ->
            assertThat(sender.bus().requestAsync("ask", "back", String.class))
                .succeedsWithin(PATIENCE));
    sender.bus().publish("t", 100);
    // Those given up on may have been under way still.
    eventually(
        () -> assertThat(List.copyOf(heard)).endsWith(100).isSorted().doesNotHaveDuplicates());
  }

  @Test
  void stalledSubscriptionsHoldBackTheirPublishersAndNothingElse() {
    var sender = members.start();
    var receiver = members.start();
    BusOptions impatient = BusOptions.defaults().timeout(Duration.ofMillis(20)).queueSize(1);
    String large = "x".repeat(100_000);
    // Together these hold more than a QUIC connection's window.
    for (int n : numbers(40)) {
      receiver.bus().inbox("stalled." + n, String.class, impatient);
      assertThatThrownBy(
              () ->
                  numbers(10).forEach(i -> sender.bus().publish("stalled." + n, large, impatient)))
          .isInstanceOf(OverloadedException.class)
          .hasMessageContaining("inbox of \"stalled." + n);
    }
    receiver.bus().subscribe("t", Integer.class, (topic, n) -> heard.add(n));
    receiver.bus().handle("ask", String.class, (topic, text) -> text);

    numbers(10_000).forEach(n -> sender.bus().publish("t", n));
    assertThat(sender.bus().request("ask", large, String.class)).isEqualTo(large);
    eventually(() -> assertThat(heard).hasSize(10_000));
  }

  @Test
  void requestsAvoidABusyReplica() {
    var sender = members.start();
    var busy = new CountDownLatch(1);
    members
        .start()
        .bus()
        .handle(
            "ask", Integer.class, (topic, n) -> busy.await(1, TimeUnit.MINUTES) ? "busy" : "stuck");
    CompletableFuture<String> first = sender.bus().requestAsync("ask", 0, String.class);
    members.start().bus().handle("ask", Integer.class, (topic, n) -> "idle");

    assertThat(numbers(20))
        .map(n -> sender.bus().request("ask", n, String.class))
        .containsOnly("idle");
    busy.countDown();
    assertThat(first).succeedsWithin(PATIENCE).isEqualTo("busy");
  }

  @Test
  void membersJoinAndResumeThoughEveryLogCallThrows() {
    var broken =
        new UnsynchronizedAppenderBase<ILoggingEvent>() {
          @Override
          protected void append(ILoggingEvent event) {
            throw new AssertionError("the log is broken");
          }
        };
    broken.start();
    List<Logger> logs =
        Stream.of("caryatid.mesh", "caryatid.p2p")
            .map(name -> (Logger) LoggerFactory.getLogger(name))
            .toList();
    var sender = members.start();
    logs.forEach(log -> log.addAppender(broken));
    try {
      var receiver = members.start();
      receiver.bus().subscribe("t", Integer.class, (topic, n) -> heard.add(n));
      sender.host().disconnect(receiver.mesh().id(), "the test says so");
      numbers(100).forEach(n -> sender.bus().publish("t", n));
      eventually(() -> assertThat(List.copyOf(heard)).isEqualTo(numbers(100)));
    } finally {
      logs.forEach(log -> log.detachAppender(broken));
    }
  }
}
