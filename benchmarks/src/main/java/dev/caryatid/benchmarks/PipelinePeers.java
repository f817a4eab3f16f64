package dev.caryatid.benchmarks;

import com.lmax.disruptor.BlockingWaitStrategy;
import com.lmax.disruptor.BusySpinWaitStrategy;
import com.lmax.disruptor.EventHandler;
import com.lmax.disruptor.RingBuffer;
import com.lmax.disruptor.SleepingWaitStrategy;
import com.lmax.disruptor.WaitStrategy;
import com.lmax.disruptor.YieldingWaitStrategy;
import com.lmax.disruptor.dsl.Disruptor;
import com.lmax.disruptor.dsl.ProducerType;
import com.typesafe.config.ConfigFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.pekko.actor.ActorRef;
import org.apache.pekko.actor.ActorSystem;
import org.apache.pekko.actor.Props;
import org.apache.pekko.actor.UntypedAbstractActor;

/** The {@link Pipeline} on what a user might pick instead. */
final class PipelinePeers {
  private PipelinePeers() {}

  static Map<String, Supplier<Pipeline>> all(int rounds, Consumer<Pipeline.Item> end) {
    return Map.of(
        "Disruptor, blocking", () -> disruptor(new BlockingWaitStrategy(), rounds, end),
        "Disruptor, sleeping", () -> disruptor(new SleepingWaitStrategy(), rounds, end),
        "Disruptor, yielding", () -> disruptor(new YieldingWaitStrategy(), rounds, end),
        "Disruptor, spinning", () -> disruptor(new BusySpinWaitStrategy(), rounds, end),
        "Pekko", () -> pekko(rounds, end),
        "queues on virtual threads", () -> queues(Thread.ofVirtual(), rounds, end),
        "queues on platform threads", () -> queues(Thread.ofPlatform().daemon(), rounds, end));
  }

  /** One ring, in which each stage replaces the item, as the Disruptor is meant to be used. */
  private static Pipeline disruptor(WaitStrategy waiting, int rounds, Consumer<Pipeline.Item> end) {
    var disruptor =
        new Disruptor<>(
            () -> new Pipeline.Item[1],
            Pipeline.STAGES * Pipeline.QUEUE_SIZE,
            Thread.ofPlatform().daemon().factory(),
            ProducerType.SINGLE,
            waiting);
    Supplier<EventHandler<Pipeline.Item[]>> stage =
        () -> (slot, sequence, last) -> slot[0] = slot[0].worked(rounds);
    disruptor
        .handleEventsWith(stage.get())
        .then(stage.get())
        .then(stage.get())
        .then((slot, sequence, last) -> end.accept(slot[0].worked(rounds)));
    RingBuffer<Pipeline.Item[]> ring = disruptor.start();
    return Pipeline.of(
        item -> ring.publishEvent((slot, sequence, given) -> slot[0] = given, item),
        disruptor::halt);
  }

  static Pipeline queues(Thread.Builder kind, int rounds, Consumer<Pipeline.Item> end) {
    List<Thread> threads = new ArrayList<>();
    Pipeline.Entrance next = end::accept;
    for (int stage = 0; stage < Pipeline.STAGES; stage++) {
      var queue = new ArrayBlockingQueue<Pipeline.Item>(Pipeline.QUEUE_SIZE);
      Pipeline.Entrance out = next;
      threads.add(kind.start(() -> pass(queue, rounds, out)));
      next = queue::put;
    }
    return Pipeline.of(next, () -> threads.forEach(Thread::interrupt));
  }

  private static void pass(BlockingQueue<Pipeline.Item> in, int rounds, Pipeline.Entrance out) {
    try {
      while (!Thread.interrupted()) {
        out.put(in.take().worked(rounds));
      }
    } catch (InterruptedException closed) {
      Thread.currentThread().interrupt();
    }
  }

  /** Its mailboxes have no bound, so its publisher never waits within a batch. */
  private static Pipeline pekko(int rounds, Consumer<Pipeline.Item> end) {
    String tuning =
        """
        pekko.loglevel = OFF
        pekko.stdout-loglevel = OFF
        pekko.actor.default-dispatcher { throughput = 1024, fork-join-executor { parallelism-min = 2, parallelism-factor = 1 } }
        pekko.actor.default-mailbox.mailbox-type = org.apache.pekko.dispatch.SingleConsumerOnlyUnboundedMailbox
        """;
    ActorSystem system = ActorSystem.create("bench", ConfigFactory.parseString(tuning));
    Consumer<Pipeline.Item> next = end;
    for (int stage = 0; stage < Pipeline.STAGES; stage++) {
      Consumer<Pipeline.Item> out = next;
      ActorRef actor = system.actorOf(Props.create(Stage.class, () -> new Stage(rounds, out)));
      next = item -> actor.tell(item, ActorRef.noSender());
    }
    return Pipeline.of(next::accept, system::terminate);
  }

  private static final class Stage extends UntypedAbstractActor {
    private final int rounds;
    private final Consumer<Pipeline.Item> out;

    Stage(int rounds, Consumer<Pipeline.Item> out) {
      this.rounds = rounds;
      this.out = out;
    }

    @Override
    public void onReceive(Object item) {
      out.accept(((Pipeline.Item) item).worked(rounds));
    }
  }
}
