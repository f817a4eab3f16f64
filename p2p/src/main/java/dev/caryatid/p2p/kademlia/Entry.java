package dev.caryatid.p2p.kademlia;

import com.google.protobuf.ByteString;

/**
 * A record, or the mark that one was removed.
 *
 * @param stamp its version: at least the time of its put in microseconds, and above every version
 *     that the put found. Zero if it came through an implementation that keeps none
 * @param publisher the id of the peer that put it, or empty
 * @param expires in milliseconds since 1970
 */
record Entry(
    ByteString key,
    ByteString value,
    boolean removed,
    long stamp,
    ByteString publisher,
    long expires) {

  /** Two puts at one stamp are told apart by their content, so that all nodes pick the same. */
  boolean isNewerThan(Entry other) {
    if (stamp != other.stamp) {
      return stamp > other.stamp;
    }
    return removed != other.removed
        ? removed
        : ByteString.unsignedLexicographicalComparator().compare(value, other.value) > 0;
  }

  Entry withStamp(long newStamp) {
    return new Entry(key, value, removed, newStamp, publisher, expires);
  }

  Entry expiring(long at) {
    return new Entry(key, value, removed, stamp, publisher, at);
  }

  int size() {
    return key.size() + value.size();
  }
}
