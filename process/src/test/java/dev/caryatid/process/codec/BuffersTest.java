package dev.caryatid.process.codec;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class BuffersTest {
  @Test
  void aBufferThatALargeMessageGrewIsNotKept() {
    var recycler = Buffers.POOL.createPooled();
    char[] small = new char[8192];
    recycler.releaseCharBuffer(2, small);
    recycler.releaseCharBuffer(2, new char[10 << 20]);
    recycler.releaseByteBuffer(0, new byte[10 << 20]);

    assertThat(recycler.allocCharBuffer(2)).isSameAs(small);
    assertThat(recycler.allocByteBuffer(0).length).isLessThan(1 << 20);
  }
}
