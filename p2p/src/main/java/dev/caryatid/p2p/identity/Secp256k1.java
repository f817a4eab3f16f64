package dev.caryatid.p2p.identity;

import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.MessageDigest;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Checks ECDSA signatures on secp256k1, which some libp2p peers use and the JDK has dropped. It
 * handles public values only, so its timing gives nothing away.
 */
final class Secp256k1 {
  // The curve is y^2 = x^3 + 7 modulo P, and G has the order N (SEC 2, section 2.4.1).
  private static final BigInteger P =
      hex("fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f");
  private static final BigInteger N =
      hex("fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141");
  private static final Point G =
      new Point(
          hex("79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798"),
          hex("483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8"));
  private static final int COMPRESSED_BYTES = 33;

  /** Null stands for the point at infinity. */
  private record Point(BigInteger x, BigInteger y) {}

  private Secp256k1() {}

  /** Takes a compressed key, and a signature in DER over the message's SHA-256. */
  static boolean verify(byte[] key, byte[] message, byte[] signature)
      throws GeneralSecurityException {
    List<Der> pair = Der.read(signature).children(Der.SEQUENCE, 2, 2);
    var r = new BigInteger(pair.getFirst().content(Der.INTEGER));
    var s = new BigInteger(pair.getLast().content(Der.INTEGER));
    if (r.signum() <= 0 || s.signum() <= 0 || r.compareTo(N) >= 0 || s.compareTo(N) >= 0) {
      return false;
    }
    Point q = decompress(key);
    var hash = new BigInteger(1, MessageDigest.getInstance("SHA-256").digest(message));
    BigInteger inverse = s.modInverse(N);
    BigInteger ofG = hash.multiply(inverse).mod(N);
    BigInteger ofQ = r.multiply(inverse).mod(N);
    Point sum = null;
    for (int bit = N.bitLength() - 1; bit >= 0; bit--) {
      sum = add(sum, sum);
      sum = add(sum, ofG.testBit(bit) ? G : null);
      sum = add(sum, ofQ.testBit(bit) ? q : null);
    }
    return sum != null && sum.x.mod(N).equals(r);
  }

  private static Point decompress(byte[] key) throws InvalidKeyException {
    if (key.length == COMPRESSED_BYTES && (key[0] == 2 || key[0] == 3)) {
      var x = new BigInteger(1, key, 1, COMPRESSED_BYTES - 1);
      BigInteger square = x.pow(3).add(BigInteger.valueOf(7)).mod(P);
      // As P is 3 modulo 4, this power is a square root if there is one.
      BigInteger y = square.modPow(P.add(BigInteger.ONE).shiftRight(2), P);
      if (x.compareTo(P) < 0 && y.multiply(y).mod(P).equals(square)) {
        return new Point(x, y.testBit(0) == (key[0] == 3) ? y : P.subtract(y));
      }
    }
    throw new InvalidKeyException("the key is no compressed point of secp256k1");
  }

  private static @Nullable Point add(@Nullable Point a, @Nullable Point b) {
    if (a == null || b == null) {
      return a == null ? b : a;
    }
    if (a.x.equals(b.x) && !a.y.equals(b.y)) {
      return null;
    }
    BigInteger slope =
        a.equals(b)
            ? a.x.pow(2).multiply(BigInteger.valueOf(3)).multiply(a.y.shiftLeft(1).modInverse(P))
            : b.y.subtract(a.y).multiply(b.x.subtract(a.x).modInverse(P));
    BigInteger x = slope.pow(2).subtract(a.x).subtract(b.x).mod(P);
    return new Point(x, slope.multiply(a.x.subtract(x)).subtract(a.y).mod(P));
  }

  private static BigInteger hex(String digits) {
    return new BigInteger(digits, 16);
  }
}
