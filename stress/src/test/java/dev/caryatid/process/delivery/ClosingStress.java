package dev.caryatid.process.delivery;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import dev.caryatid.process.codec.Codec;
import dev.caryatid.process.memory.InMemoryBus;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.Patience;
import dev.caryatid.process.spi.Receipt;
import dev.caryatid.process.spi.Request;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.BusOptions;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressMeta;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;

/** A message or request that races with a close has exactly one outcome. */
public final class ClosingStress {
  private static final Deliveries DELIVERIES =
      new Deliveries(new Codec(Dialect.V0_1, 1024), null, null, (module, letter) -> {});

  private ClosingStress() {}

  /** Counts how often one message or request was dealt with, and how often it was turned away. */
  @Outcome(id = "1, 0", expect = ACCEPTABLE, desc = "Dealt with")
  @Outcome(id = "0, 1", expect = ACCEPTABLE, desc = "Turned away")
  @Outcome(expect = FORBIDDEN, desc = "Lost, or settled twice")
  static final class Fate implements Receipt, Request {
    private final AtomicInteger taken = new AtomicInteger();
    private final AtomicInteger refused = new AtomicInteger();
    private final CountDownLatch settled = new CountDownLatch(1);

    Envelope envelope() {
      return new Envelope("t", "").withReceipt(this);
    }

    void report(II_Result result) {
      try {
        result.r1 = settled.await(20, TimeUnit.SECONDS) ? taken.get() : -1;
      } catch (InterruptedException e) {
        throw new AssertionError(e);
      }
      result.r2 = refused.get();
    }

    @Override
    public void done() {
      taken.incrementAndGet();
      settled.countDown();
    }

    @Override
    public void returned() {
      refused.incrementAndGet();
      settled.countDown();
    }

    @Override
    public String topic() {
      return "t";
    }

    @Override
    public Object body() {
      return "";
    }

    @Override
    public long remainingNanos() {
      return Long.MAX_VALUE;
    }

    @Override
    public void reply(Object body) {
      done();
    }

    @Override
    public void fail(BusException failure) {
      returned();
    }
  }

  @JCStressTest
  @JCStressMeta(Fate.class)
  @State
  public static class ASubscriberCloses {
    private final Fate fate = new Fate();
    private final Mailbox receiver =
        new SubscriberLoop<>(
            DELIVERIES, "m", "t", 16, BusOptions.defaults(), String.class, (topic, message) -> {});

    @Actor
    public void sender() {
      receiver.offer(fate.envelope());
    }

    @Actor
    public void closer() {
      receiver.close();
    }

    @Arbiter
    public void report(II_Result result) {
      fate.report(result);
    }
  }

  @JCStressTest
  @JCStressMeta(Fate.class)
  @State
  public static class AConcurrentSubscriberCloses {
    private final Fate fate = new Fate();
    private final Mailbox receiver =
        new ConcurrentSubscriber<>(
            DELIVERIES,
            "m",
            "t",
            16,
            BusOptions.defaults().concurrency(2),
            String.class,
            (topic, message) -> {});

    @Actor
    public void sender() {
      receiver.offer(fate.envelope());
    }

    @Actor
    public void closer() {
      receiver.close();
    }

    @Arbiter
    public void report(II_Result result) {
      fate.report(result);
    }
  }

  @JCStressTest
  @JCStressMeta(Fate.class)
  @State
  public static class AnInboxCloses {
    private final Fate fate = new Fate();
    private final Mailbox receiver =
        new PulledInbox<>(DELIVERIES, "m", "t", 16, BusOptions.defaults(), String.class);

    @Actor
    public void sender() {
      receiver.offer(fate.envelope());
    }

    @Actor
    public void closer() {
      receiver.close();
    }

    @Arbiter
    public void report(II_Result result) {
      fate.report(result);
    }
  }

  @JCStressTest
  @JCStressMeta(Fate.class)
  @State
  public static class AHandlerCloses {
    private final Fate fate = new Fate();
    private final WorkerPool<String> receiver =
        new WorkerPool<>(
            DELIVERIES,
            "m",
            "t",
            new WorkerPool.Limits(1, 1, 1),
            null,
            String.class,
            (topic, message) -> message);

    @Actor
    public void sender() {
      receiver.accept(fate);
    }

    @Actor
    public void closer() {
      receiver.close();
    }

    @Arbiter
    public void report(II_Result result) {
      fate.report(result);
    }
  }

  @JCStressTest
  @Outcome(id = "1, 0", expect = ACCEPTABLE, desc = "The other member got it")
  @Outcome(expect = FORBIDDEN, desc = "Lost, or delivered twice")
  @State
  public static class AGroupMemberCloses {
    private static final InMemoryBus BUS = new InMemoryBus(null, false);
    private static final BusOptions GROUP = BusOptions.defaults().group("g");
    private static final AtomicLong TOPICS = new AtomicLong();

    private final Fate fate = new Fate();
    private final String topic = "t" + TOPICS.incrementAndGet();
    private final Mailbox leaving =
        join(new PulledInbox<>(DELIVERIES, "m", topic, 16, GROUP, String.class));
    private final Mailbox staying =
        join(
            new SubscriberLoop<>(
                DELIVERIES, "m", topic, 16, GROUP, String.class, (t, message) -> fate.done()));

    private static Mailbox join(Mailbox member) {
      member.onClose(BUS.subscribe(member)::cancel);
      return member;
    }

    @Actor
    public void sender() {
      BUS.publish(new Envelope(topic, ""), Patience.endless("a test"));
    }

    @Actor
    public void closer() {
      leaving.close();
    }

    @Arbiter
    public void report(II_Result result) {
      fate.report(result);
      staying.close();
    }
  }
}
