package dev.caryatid.nats;

import dev.caryatid.sdk.BusException;
import io.nats.client.AuthHandler;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.EdECPrivateKeySpec;
import java.security.spec.NamedParameterSpec;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A {@code .creds} file, read for each connection so that a rotated one needs no restart. */
record CredentialsFile(Path file) implements AuthHandler {
  private static final Pattern JWT = Pattern.compile("(?m)^eyJ[\\w.=-]+");
  private static final Pattern SEED = Pattern.compile("(?m)^SU[A-Z2-7]{56}");
  private static final String BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

  /** Fails with the cause if the file cannot be used. */
  void check() {
    find(JWT, "user's JWT");
    find(SEED, "user's seed");
  }

  private String find(Pattern part, String what) {
    try {
      Matcher found = part.matcher(Files.readString(file));
      if (found.find()) {
        return found.group();
      }
      throw new BusException("credentials-file " + file + " holds no " + what);
    } catch (IOException e) {
      throw new BusException("cannot read credentials-file " + file + ": " + e, e);
    }
  }

  @Override
  public char[] getJWT() {
    return find(JWT, "user's JWT").toCharArray();
  }

  /** The JWT names the user. */
  @Override
  public char[] getID() {
    return new char[0];
  }

  /** A seed is two bytes of its kind, the 32 of the key, and two of a checksum. */
  @Override
  public byte[] sign(byte[] nonce) {
    BigInteger bits = BigInteger.ONE;
    String seed = find(SEED, "user's seed");
    for (int i = 0; i < seed.length(); i++) {
      bits = bits.shiftLeft(5).or(BigInteger.valueOf(BASE32.indexOf(seed.charAt(i))));
    }
    byte[] key = Arrays.copyOfRange(bits.shiftRight(2).toByteArray(), 3, 35);
    try {
      Signature signer = Signature.getInstance("Ed25519");
      signer.initSign(
          KeyFactory.getInstance("Ed25519")
              .generatePrivate(new EdECPrivateKeySpec(NamedParameterSpec.ED25519, key)));
      signer.update(nonce);
      return signer.sign();
    } catch (GeneralSecurityException e) {
      throw new BusException("cannot sign with credentials-file " + file + ": " + e, e);
    }
  }
}
