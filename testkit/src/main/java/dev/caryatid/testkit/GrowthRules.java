package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.next;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import javax.management.JMException;
import javax.management.ObjectName;

/**
 * Rule 9: nothing grows with the number of requests made, topics seen or subscriptions closed.
 *
 * <p>The tests count live objects, since whatever makes each request slower than the last has to be
 * kept somewhere. A bounded cache may take many rounds to fill, but a leak never stops: so a test
 * passes once two rounds in a row each keep less than one object for every two operations.
 */
abstract class GrowthRules extends Rules {
  private static final int MAX_ROUNDS = 40;
  private static final int OUTSIDE_SLACK = 10;
  private static final Pattern HISTOGRAM_ROW =
      Pattern.compile("^ *\\d+: +(\\d+) +\\d+ +(\\S+)", Pattern.MULTILINE);
  private static final String ANY_CLASS = "";
  private static final String OUR_CLASSES = "dev.caryatid.";

  record Marked(int number) {}

  @Check(dialects = true)
  void answeredRequestsOnDistinctTopicsLeaveNothingBehind(Network net) {
    net.receiver().handle("t.#", Integer.class, (topic, n) -> n);
    MessageBus sender = net.sender();
    assertLevelsOff(
        net,
        ANY_CLASS,
        2000,
        n -> assertThat(sender.request("t." + n, n, Integer.class)).isEqualTo(n));
  }

  @Check
  void unansweredRequestsLeaveNothingBehind(Network net) {
    net.receiver().subscribe("watched.#", Integer.class, (topic, n) -> {});
    MessageBus sender = net.sender();
    List<CompletableFuture<Integer>> batch = new ArrayList<>();
    assertLevelsOff(
        net,
        ANY_CLASS,
        2000,
        n -> {
          String topic = (n % 2 == 0 ? "watched." : "unwatched.") + n;
          batch.add(sender.requestAsync(topic, n, Integer.class, within(5)));
          if (n % 200 == 0) {
            assertThat(batch)
                .map(Waits::failure)
                .hasOnlyElementsOfTypes(NoHandlerException.class, RequestTimeoutException.class);
            batch.clear();
          }
        });
  }

  @Check
  void publishesOnDistinctTopicsLeaveNothingBehind(Network net) {
    Inbox<Integer> inbox = net.receiver().inbox("heard.*", Integer.class);
    MessageBus sender = net.sender();
    assertLevelsOff(
        net,
        ANY_CLASS,
        2000,
        n -> {
          sender.publish("unheard." + n, n);
          sender.publish("heard." + n, n);
          assertThat(next(inbox).message()).isEqualTo(n);
        });
  }

  @Check
  void closedSubscriptionsGroupsAndHandlersLeaveNothingBehind(Network net) {
    MessageBus receiver = net.receiver();
    net.sender().flush();
    assertLevelsOff(
        net,
        OUR_CLASSES,
        40,
        n -> {
          receiver.subscribe("s.*." + n, String.class, (topic, message) -> {}).close();
          receiver.inbox("g.#", String.class, BusOptions.defaults().group("g" + n)).close();
          receiver.handle("h." + n + ".#", String.class, (topic, message) -> message).close();
        });
  }

  @Check
  void idleReceiversHoldNoMessage(Network net) {
    MessageBus sender = net.sender();
    MessageBus receiver = net.receiver();
    var heard = new AtomicInteger();
    receiver.handle("ask", Marked.class, (topic, request) -> new Marked(request.number + 1));
    receiver.subscribe("t", Marked.class, (topic, message) -> heard.incrementAndGet());
    Inbox<Integer> misfit = receiver.inbox("t", Integer.class);
    Background reader = net.background(misfit::read);
    net.background(
            () -> {
              sender.publish("t", new Marked(0));
              assertThat(sender.request("ask", new Marked(1), Marked.class).number).isEqualTo(2);
              assertThat(sender.requestAsync("ask", new Marked(3), Marked.class).get().number)
                  .isEqualTo(4);
            })
        .awaitSuccess();
    eventually(() -> assertThat(heard.get() + misfit.failed()).isEqualTo(2));
    reader.awaitStill();
    eventually(() -> assertThat(count(Marked.class.getName())).as("live messages").isZero());
  }

  private static void assertLevelsOff(
      Network net, String classPrefix, int perRound, IntConsumer operation) {
    operation.accept(0);
    long outside = net.outsideResources();
    List<Long> counts = new ArrayList<>(List.of(liveObjects(classPrefix)));
    int quietRounds = 0;
    for (int round = 0; round < MAX_ROUNDS && quietRounds < 2; round++) {
      IntStream.rangeClosed(round * perRound + 1, (round + 1) * perRound).forEach(operation);
      long live = liveObjects(classPrefix);
      quietRounds = live - counts.getLast() < perRound / 2 ? quietRounds + 1 : 0;
      counts.add(live);
    }
    assertThat(quietRounds)
        .withFailMessage("live objects grew with every %s operations: %s", perRound, counts)
        .isEqualTo(2);
    eventually(
        () ->
            assertThat(net.outsideResources())
                .as("resources outside the processes")
                .isLessThanOrEqualTo(outside + OUTSIDE_SLACK));
  }

  private static long liveObjects(String classPrefix) {
    long count = count(classPrefix);
    assertThat(count).as("objects in the class histogram").isPositive();
    return count;
  }

  /** Collects garbage, then counts the objects whose class name has the prefix. */
  private static long count(String classPrefix) {
    try {
      Object histogram =
          ManagementFactory.getPlatformMBeanServer()
              .invoke(
                  new ObjectName("com.sun.management:type=DiagnosticCommand"),
                  "gcClassHistogram",
                  new Object[] {new String[0]},
                  new String[] {String[].class.getName()});
      return HISTOGRAM_ROW
          .matcher(histogram.toString())
          .results()
          .filter(row -> row.group(2).startsWith(classPrefix))
          .mapToLong(row -> Long.parseLong(row.group(1)))
          .sum();
    } catch (JMException e) {
      throw new AssertionError("this JVM cannot count its live objects", e);
    }
  }
}
