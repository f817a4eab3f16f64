package dev.caryatid.p2p.calls;

/** How a view's values become bytes. Both directions fail with a MALFORMED peer exception. */
public interface Format<T> {
  /** Returns a value's bytes. */
  byte[] encode(T value);

  /** Returns the value that bytes stand for. */
  T decode(byte[] bytes);

  /** Returns the format of bytes as they are. It copies, so that no array is shared. */
  static Format<byte[]> bytes() {
    return new Format<>() {
      @Override
      public byte[] encode(byte[] value) {
        return value.clone();
      }

      @Override
      public byte[] decode(byte[] bytes) {
        return bytes.clone();
      }
    };
  }

  /** Returns a type's JSON format. */
  static <T> Format<T> json(Class<T> type) {
    return new MappedFormat<>("JSON", MappedFormat.JSON, type);
  }

  /** Returns a type's CBOR format. */
  static <T> Format<T> cbor(Class<T> type) {
    return new MappedFormat<>("CBOR", MappedFormat.CBOR, type);
  }
}
