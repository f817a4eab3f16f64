package dev.caryatid.p2p.kademlia;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Comparator;

/**
 * A place in Kademlia's space: the SHA-256 of a key or a peer id. The first 128 bits are kept,
 * which order any two points that can be found just as all 256 would.
 */
record Point(long high, long low) {
  static Point of(byte[] bytes) {
    try {
      ByteBuffer hash = ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(bytes));
      return new Point(hash.getLong(), hash.getLong());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has SHA-256", e);
    }
  }

  /** Returns how many leading bits the two have in common. */
  int sharedBits(Point other) {
    return high != other.high
        ? Long.numberOfLeadingZeros(high ^ other.high)
        : Long.SIZE + Long.numberOfLeadingZeros(low ^ other.low);
  }

  /** Orders contacts by their XOR distance from here. */
  Comparator<Contact> nearestFirst() {
    return (a, b) -> {
      int order = Long.compareUnsigned(a.point().high ^ high, b.point().high ^ high);
      return order != 0 ? order : Long.compareUnsigned(a.point().low ^ low, b.point().low ^ low);
    };
  }
}
