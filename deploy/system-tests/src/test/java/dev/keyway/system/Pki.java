package dev.keyway.system;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.TrustManagerFactory;

/** A private authority, made with openssl as an operator would. */
record Pki(Path folder) {
    private static final List<String> NEW_KEY = List.of(
            "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2");

    static Pki in(Path folder) throws IOException {
        Files.createDirectories(folder);
        ExternalPrograms.run(Stream.concat(
                        NEW_KEY.stream(),
                        Stream.of(
                                "-subj",
                                "/CN=Test authority",
                                "-keyout",
                                folder.resolve("ca.key"),
                                "-out",
                                folder.resolve("ca.crt")))
                .toArray());
        return new Pki(folder);
    }

    Path authority() {
        return folder.resolve("ca.crt");
    }

    /** Writes tls.crt, tls.key and ca.crt there, for names such as DNS:a,IP:127.0.0.1. */
    Path issue(Path into, String names) throws IOException {
        Files.createDirectories(into);
        ExternalPrograms.run(Stream.concat(
                        NEW_KEY.stream(),
                        Stream.of(
                                "-subj",
                                "/CN=Test",
                                "-CA",
                                authority(),
                                "-CAkey",
                                folder.resolve("ca.key"),
                                "-addext",
                                "subjectAltName=" + names,
                                "-addext",
                                "basicConstraints=critical,CA:FALSE",
                                "-keyout",
                                into.resolve("tls.key"),
                                "-out",
                                into.resolve("tls.crt")))
                .toArray());
        Files.copy(authority(), into.resolve("ca.crt"), StandardCopyOption.REPLACE_EXISTING);
        return into;
    }

    /** Trusts this authority, and shows the certificate of the folder, if one is given. */
    SSLSocketFactory sockets(Path... own) throws IOException, GeneralSecurityException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        store.setCertificateEntry("authority", certificate(authority()));
        for (Path pair : own) {
            byte[] key = Base64.getMimeDecoder()
                    .decode(Files.readString(pair.resolve("tls.key")).replaceAll("-----.*-----", ""));
            store.setKeyEntry(
                    "own",
                    KeyFactory.getInstance("EC").generatePrivate(new PKCS8EncodedKeySpec(key)),
                    new char[0],
                    new X509Certificate[] {certificate(pair.resolve("tls.crt"))});
        }
        KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
        keys.init(store, new char[0]);
        TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        trust.init(store);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        return context.getSocketFactory();
    }

    static X509Certificate certificate(Path file) throws IOException, GeneralSecurityException {
        return (X509Certificate) CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(Files.readAllBytes(file)));
    }
}
