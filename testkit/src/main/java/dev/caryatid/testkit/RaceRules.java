package dev.caryatid.testkit;

import static dev.caryatid.testkit.Waits.eventually;
import static dev.caryatid.testkit.Waits.result;
import static dev.caryatid.testkit.Waits.take;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.Inbox;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RequestTimeoutException;
import dev.caryatid.sdk.Subscription;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;

/** The rules hold while publishing, requesting, subscribing, closing and stopping race. */
abstract class RaceRules extends Rules {
  /** Another run of the mix: {@code -Dcaryatid.contract.seed=7}. */
  private static final long SEED = Long.getLong("caryatid.contract.seed", 1);

  private static final int ACTORS = 4;
  private static final int STEPS = 150;
  private static final BusOptions GROUP = BusOptions.defaults().group("g");

  record Event(int actor, int number) {}

  @Check
  void aPublishSucceedsWhileAGroupsLastMemberCloses(Network net) {
    MessageBus sender = net.sender();
    MessageBus receiver = net.receiver();
    Inbox<Integer> steady = net.third().inbox("t", Integer.class);
    Background churn =
        net.background(
            () -> {
              for (int i = 0; i < 50; i++) {
                Subscription member = receiver.subscribe("t", Integer.class, GROUP, (t, n) -> {});
                sender.flush();
                member.close();
              }
            });
    do {
      publishNumbers(sender, "t", 50);
      assertThat(take(steady, 50)).isEqualTo(numbers(50));
    } while (!churn.outcome().isDone());
    churn.awaitSuccess();
  }

  @Check
  void aSeededMixOfEverythingKeepsEveryRule(Network net) {
    Queue<Event> heard = new ConcurrentLinkedQueue<>();
    Queue<String> faults = new ConcurrentLinkedQueue<>();
    net.receiver().subscribe("mix.*", Event.class, queueOf(16), (t, event) -> heard.add(event));
    net.receiver().handle("steady", Integer.class, (topic, n) -> n);
    List<MessageBus> buses = List.of(net.sender(), net.receiver(), net.third());
    List<Actor> actors =
        numbers(ACTORS).stream().map(id -> new Actor(id, buses.get(id % 3), faults)).toList();
    List<Background> running =
        actors.stream().map(actor -> net.background(() -> actor.act(STEPS))).toList();

    // A further process stops in the middle of the same work.
    var stopping = new AtomicBoolean();
    Caryatid leaver = net.start();
    var last = new Actor(ACTORS, leaver.bus(), faults);
    last.asksSteady = false;
    last.act(STEPS / 5);
    Background interrupted = net.background(() -> last.actUntilRefused(stopping));
    stopping.set(true);
    leaver.close();
    interrupted.awaitSuccess();
    last.awaitOutcomes();

    running.forEach(Background::awaitSuccess);
    actors.forEach(Actor::awaitOutcomes);
    for (Actor actor : actors) {
      eventually(
          () ->
              assertThat(heard.stream().filter(e -> e.actor == actor.id).map(Event::number))
                  .as("what a steady subscription heard of actor %s, with seed %s", actor.id, SEED)
                  .isEqualTo(numbers(actor.published)));
    }
    net.stop();
    assertThat(faults).as("faults with seed %s", SEED).isEmpty();
  }

  /** Takes random steps on one thread, and notes whatever breaks a rule. */
  private static final class Actor {
    final int id;
    int published;
    boolean asksSteady = true;

    private final MessageBus bus;
    private final Queue<String> faults;
    private final Random random;
    private final List<Subscription> open = new ArrayList<>();
    private final List<CompletableFuture<?>> outcomes = new ArrayList<>();

    Actor(int id, MessageBus bus, Queue<String> faults) {
      this.id = id;
      this.bus = bus;
      this.faults = faults;
      this.random = new Random(SEED * (ACTORS + 1) + id);
    }

    void act(int steps) {
      for (int i = 0; i < steps; i++) {
        step();
      }
    }

    void actUntilRefused(AtomicBoolean stopping) {
      try {
        act(STEPS);
      } catch (BusException refused) {
        assertThat(stopping).as("refused before the stop: %s", refused).isTrue();
      }
    }

    private void step() {
      switch (random.nextInt(10)) {
        case 0 -> open.add(subscribe());
        case 1 -> open.add(bus.handle("fickle", Integer.class, (topic, n) -> n));
        case 2, 3 -> {
          if (!open.isEmpty()) {
            open.remove(random.nextInt(open.size())).close();
          }
        }
        case 4 -> askFickle(random.nextInt());
        case 5 -> {
          int n = random.nextInt();
          if (asksSteady) {
            assertThat(bus.request("steady", n, Integer.class)).isEqualTo(n);
          }
        }
        default -> {
          for (int burst = random.nextInt(8); burst >= 0; burst--) {
            bus.publish("mix." + random.nextInt(2), new Event(id, published++));
          }
        }
      }
    }

    private Subscription subscribe() {
      String pattern = random.nextBoolean() ? "mix.*" : "mix." + random.nextInt(2);
      int size = 1 << random.nextInt(6);
      if (random.nextBoolean()) {
        return bus.subscribe(pattern, Event.class, GROUP.queueSize(size), (topic, event) -> {});
      }
      int[] next = new int[ACTORS + 1];
      return bus.subscribe(
          pattern,
          Event.class,
          queueOf(size),
          (topic, event) -> {
            if (event.number < next[event.actor]) {
              faults.add(event + " came twice or out of order");
            }
            next[event.actor] = event.number + 1;
          });
    }

    /** Its handlers come and go, and one that is stopping may leave it to time out. */
    private void askFickle(int n) {
      outcomes.add(
          bus.requestAsync("fickle", n, Integer.class, within(1000))
              .whenComplete(
                  (reply, failure) -> {
                    boolean precise =
                        failure == null
                            ? reply == n
                            : failure instanceof NoHandlerException
                                || failure instanceof RequestTimeoutException
                                || failure.getClass().equals(BusException.class);
                    if (!precise) {
                      faults.add("request " + n + " ended in " + reply + " or " + failure);
                    }
                  })
              .exceptionally(failure -> n));
    }

    void awaitOutcomes() {
      outcomes.forEach(outcome -> result(outcome));
    }
  }
}
