package dev.caryatid.p2p.identity;

import static dev.caryatid.p2p.identity.Der.SEQUENCE;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.security.Provider;
import java.security.Security;
import java.security.cert.CRL;
import java.security.cert.CRLException;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.CertificateFactorySpi;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Lets the JDK's TLS accept a certificate that its parser refuses, as it does rust-libp2p's for
 * their empty issuer name. TLS is given a stand-in: a certificate that has the same public key, and
 * the original's bytes in the place of a signature.
 *
 * <p>The JDK's TLS takes its parser from the JVM's security providers, so one is added. It offers
 * nothing, except to a thread that is inside {@link #during}.
 */
public final class StandIns {
  private static final byte[] NAME = PeerCertificate.name("libp2p stand-in");
  private static final ThreadLocal<Boolean> ACTIVE = new ThreadLocal<>();

  /** A step of a handshake. */
  public interface Step {
    /** Runs it. */
    void run() throws SSLException;
  }

  private StandIns() {}

  /** Runs a step in which TLS may parse the peer's certificate. */
  public static void during(Step step) throws SSLException {
    Lenient.ensureInstalled();
    ACTIVE.set(true);
    try {
      step.run();
    } finally {
      ACTIVE.remove();
    }
  }

  /**
   * Returns the certificate that a stand-in holds, and any other as it is. The handshake proves
   * only the outer key, so a stand-in that a peer made around somebody else's is left unopened.
   */
  public static byte[] original(byte[] der) {
    try {
      List<Der> parts = Der.read(der).children(SEQUENCE, 3, 3);
      if (!Arrays.equals(signedFields(der).get(3).encoded(), NAME)) {
        return der;
      }
      byte[] bits = parts.getLast().content(Der.BITS);
      byte[] inner = Arrays.copyOfRange(bits, 1, bits.length);
      return Arrays.equals(keyInfo(inner), keyInfo(der)) ? inner : der;
    } catch (IllegalArgumentException malformed) {
      return der; // Verifying it names the fault.
    }
  }

  static byte[] around(byte[] der, byte[] keyInfo) {
    List<Der> fields = signedFields(der);
    byte[] algorithm = fields.get(2).encoded();
    byte[] signed =
        Der.write(
            SEQUENCE,
            fields.getFirst().encoded(),
            Der.write(Der.INTEGER, new byte[] {1}),
            algorithm,
            NAME,
            fields.get(4).encoded(),
            NAME,
            keyInfo);
    return Der.write(SEQUENCE, signed, algorithm, Der.write(Der.BITS, new byte[1], der));
  }

  private static byte[] keyInfo(byte[] der) {
    return signedFields(der).get(6).encoded();
  }

  private static List<Der> signedFields(byte[] der) {
    return Der.read(der).children(SEQUENCE, 3, 3).getFirst().children(SEQUENCE, 7, 10);
  }

  private static final class Lenient extends Provider {
    private static final long serialVersionUID = 1L;
    private static final String TYPE = "CertificateFactory";
    private static final Lenient INSTANCE = new Lenient();

    /** Each copy of this class has its own name, since each has its own threads. */
    Lenient() {
      super(
          "Caryatid-" + Integer.toHexString(System.identityHashCode(Lenient.class)),
          "1",
          "Parses libp2p certificates, for Caryatid's handshakes alone");
    }

    /** It must come before the provider that would answer otherwise, and displaces no other. */
    static void ensureInstalled() {
      if (Security.getProvider(INSTANCE.getName()) == null) {
        List<Provider> all = List.of(Security.getProviders());
        int place = 0;
        while (place < all.size() && all.get(place).getService(TYPE, "X.509") == null) {
          place++;
        }
        Security.insertProviderAt(INSTANCE, place + 1);
      }
    }

    @Override
    public @Nullable Service getService(String type, String algorithm) {
      if (ACTIVE.get() == null || !type.equals(TYPE) || !algorithm.equals("X.509")) {
        return null;
      }
      return new Service(this, type, algorithm, Parser.class.getName(), null, null) {
        @Override
        public Object newInstance(@Nullable Object parameter) {
          return new Parser();
        }
      };
    }
  }

  private static final class Parser extends CertificateFactorySpi {
    private static CertificateFactory strict() throws CertificateException {
      ACTIVE.remove();
      try {
        return CertificateFactory.getInstance("X.509");
      } finally {
        ACTIVE.set(true);
      }
    }

    /** Every certificate gets a stand-in, so that all take one path. */
    @Override
    public Certificate engineGenerateCertificate(InputStream in) throws CertificateException {
      try {
        byte[] der = in.readNBytes(PeerCertificate.MAX_CERTIFICATE_BYTES);
        return strict().generateCertificate(new ByteArrayInputStream(around(der, keyInfo(der))));
      } catch (IOException | IllegalArgumentException e) {
        throw new CertificateException("the certificate is malformed: " + e.getMessage(), e);
      }
    }

    @Override
    public Collection<? extends Certificate> engineGenerateCertificates(InputStream in)
        throws CertificateException {
      return strict().generateCertificates(in);
    }

    @Override
    public CRL engineGenerateCRL(InputStream in) throws CRLException {
      throw new CRLException("libp2p has no revocation lists");
    }

    @Override
    public Collection<? extends CRL> engineGenerateCRLs(InputStream in) throws CRLException {
      return List.of(engineGenerateCRL(in));
    }
  }
}
