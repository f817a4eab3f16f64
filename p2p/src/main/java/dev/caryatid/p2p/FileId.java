package dev.caryatid.p2p;

import dev.caryatid.p2p.wire.Text;
import dev.caryatid.p2p.wire.Ulid;
import java.util.Locale;

/**
 * Names a published file, as hyveOS does: a ULID that is new for each publication, a hyphen, and
 * the content's SHA-256 in hex.
 *
 * @param ulid 26 digits, in capitals
 * @param sha256 64 hex digits, in small letters
 */
public record FileId(String ulid, String sha256) {
  /**
   * Takes either part in either case, and throws {@link IllegalArgumentException} for a bad one.
   */
  public FileId {
    ulid = ulid.toUpperCase(Locale.ROOT);
    sha256 = sha256.toLowerCase(Locale.ROOT);
    if (!ulid.matches(Ulid.FORM) || !sha256.matches("[0-9a-f]{64}")) {
      throw new IllegalArgumentException(
          Text.quote(ulid + "-" + sha256)
              + " is not a file id, which is a ULID, a hyphen and a SHA-256 in hex");
    }
  }

  /** Reads what {@link #toString} writes. */
  public static FileId parse(String text) {
    String[] parts = text.split("-", 2);
    return new FileId(parts[0], parts.length == 2 ? parts[1] : "");
  }

  @Override
  public String toString() {
    return ulid + "-" + sha256;
  }
}
