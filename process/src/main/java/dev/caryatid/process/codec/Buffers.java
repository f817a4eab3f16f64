package dev.caryatid.process.codec;

import tools.jackson.core.util.BufferRecycler;
import tools.jackson.core.util.RecyclerPool;

/** Jackson's pool of buffers, but one that lets go of those that a large message has grown. */
final class Buffers extends RecyclerPool.ConcurrentDequePoolBase<BufferRecycler> {
  static final Buffers POOL = new Buffers();

  private static final long serialVersionUID = 1L;
  private static final int MAX_KEPT = 64 << 10;

  private Buffers() {
    super(SERIALIZATION_NON_SHARED);
  }

  @Override
  public BufferRecycler createPooled() {
    return new BufferRecycler() {
      @Override
      public void releaseByteBuffer(int index, byte[] buffer) {
        if (buffer.length <= MAX_KEPT) {
          super.releaseByteBuffer(index, buffer);
        }
      }

      @Override
      public void releaseCharBuffer(int index, char[] buffer) {
        if (buffer.length <= MAX_KEPT) {
          super.releaseCharBuffer(index, buffer);
        }
      }
    };
  }
}
