package dev.caryatid.process.config;

import java.util.Map;

/**
 * The names that a config may use, each with its settings record, or {@code Record.class} where
 * none is declared. Names are as declared; matching treats {@code -} and {@code _} alike.
 *
 * @param modules module classes
 * @param buses bus classes; {@code in-memory} is known whether or not it is listed
 * @param serviceTables top-level tables that services read
 */
public record Catalog(
    Map<String, Class<? extends Record>> modules,
    Map<String, Class<? extends Record>> buses,
    Map<String, Class<? extends Record>> serviceTables) {}
