package dev.keyway.testkit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import net.jpountz.lz4.LZ4DecompressorWithLength;
import net.jpountz.lz4.LZ4Factory;

/** SQL straight to a database, as an administrator or a thief would send it. */
public record TestDatabase(String url, String username, String password) {
    /** The first column of each row; nothing for a statement that returns no rows. */
    public List<String> sql(String sql, String... values) {
        try (Connection connection = DriverManager.getConnection(url, username, password);
                PreparedStatement statement = connection.prepareStatement(sql)) {
            for (int i = 0; i < values.length; i++) {
                statement.setString(i + 1, values[i]);
            }
            List<String> column = new ArrayList<>();
            if (statement.execute()) {
                try (ResultSet rows = statement.getResultSet()) {
                    while (rows.next()) {
                        column.add(rows.getString(1));
                    }
                }
            }
            return column;
        } catch (SQLException e) {
            throw new IllegalStateException(e.getMessage(), e);
        }
    }

    /** The text of each call that the audit service's database holds, in a row or in a bundle. */
    public List<String> callEvents() {
        List<String> events = sql("SELECT event FROM call_event");
        for (String bundle : sql("SELECT encode(events, 'hex') FROM call_bundle")) {
            ByteBuffer in = ByteBuffer.wrap(
                    new LZ4DecompressorWithLength(LZ4Factory.safeInstance().safeDecompressor())
                            .decompress(HexFormat.of().parseHex(bundle)));
            while (in.hasRemaining()) {
                byte[] text = new byte[in.getInt()];
                in.get(text);
                events.add(new String(text, UTF_8));
            }
        }
        return events;
    }

    /** Every row of every table as text, with binary columns both in hexadecimal and decoded, and bundles of calls unpacked. */
    public String dump() {
        List<String> tables = sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
        String text = String.join(
                "\n",
                sql(tables.stream()
                        .map(table -> "SELECT t::text FROM " + table + " t")
                        .collect(Collectors.joining(" UNION ALL "))));
        return text
                + (tables.contains("call_bundle") ? String.join("\n", callEvents()) : "")
                + Pattern.compile("\\\\x((?:\\p{XDigit}{2})++)")
                        .matcher(text)
                        .results()
                        .map(hex -> new String(HexFormat.of().parseHex(hex.group(1)), ISO_8859_1))
                        .collect(Collectors.joining("\n"));
    }
}
