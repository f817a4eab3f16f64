package dev.caryatid.process.delivery;

import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jctools.queues.atomic.MpscGrowableAtomicArrayQueue;
import org.jspecify.annotations.Nullable;

/**
 * JCTools' growable array queue, in which every successful offer is a full fence.
 *
 * <p>An ordinary offer counts its element with a compare-and-set. One that grows the array counts
 * it with a release store, which a later read may overtake. The thread that grows the array leaves
 * its name, and while a name stands every offer adds a fence. If another producer has replaced and
 * removed that name meanwhile, it has seen the store, which is as good.
 */
final class GrowingQueue<E> extends MpscGrowableAtomicArrayQueue<E> {
  /** Small, as most subscriptions are idle. */
  static final int INITIAL_CAPACITY = 8;

  private final AtomicReference<@Nullable Thread> grower = new AtomicReference<>();

  /** The limit is a power of two above the initial capacity. */
  GrowingQueue(int limit) {
    super(INITIAL_CAPACITY, limit);
  }

  @Override
  public boolean offer(E element) {
    boolean added = super.offer(element);
    if (grower.get() != null) {
      VarHandle.fullFence();
      grower.compareAndSet(Thread.currentThread(), null);
    }
    return added;
  }

  @Override
  protected int getNextBufferSize(AtomicReferenceArray<E> buffer) {
    grower.set(Thread.currentThread());
    return super.getNextBufferSize(buffer);
  }
}
