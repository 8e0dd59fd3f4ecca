"""The columns that each feed always sends, and that may go unread without a warning.

They hold no terms, or else what the other of `append` and `prices` reads.
"""

_BARS = (
    "open high low close volume adj_open adj_high adj_low adj_close adj_volume adjusted_close "
    "repaired"
)
_DIARY = "declaration_date record_date"
_BHAVCOPY = (
    "isin open high low last prevclose tottrdqty tottrdval totaltrades prev_close open_price "
    "high_price low_price last_price avg_price ttl_trd_qnty turnover_lacs no_of_trades deliv_qty "
    "deliv_per biz_dt sgmt src fin_instrm_tp fin_instrm_id xpry_dt fininstrm_actl_xpry_dt "
    "strk_pric optn_tp fin_instrm_nm opn_pric hgh_pric lw_pric last_pric prvs_clsg_pric "
    "undrlyg_pric sttlm_pric opn_intrst chng_in_opn_intrst ttl_tradg_vol ttl_trf_val "
    "ttl_nb_of_txs_exctd ssn_id new_brd_lot_qty rmks rsvd1 rsvd2 rsvd3 rsvd4"
)
_BY_FEED = {
    "bse": "security_code company_name record_date bc_start_date bc_end_date nd_start_date "
    "nd_end_date actual_payment_date",
    "nse": "company_name record_date book_closure_start_date book_closure_end_date",
    "bhavcopy": _BHAVCOPY,
    "tiingo": f"{_BARS} {_DIARY} div_cash split_factor perma_ticker",
    "polygon": f"{_DIARY} frequency adjustment_type historical_adjustment_factor "
    "split_adjusted_cash_amount",
    "sharadar": "name contraname",
    "alphavantage": f"{_BARS} {_DIARY} dividend_amount split_coefficient",
    "eodhd": _DIARY,
    "quandl": f"{_BARS} ex_dividend split_ratio",
    "yfinance": f"{_BARS} dividends dividends_fx stock_splits capital_gains",
}


def usual_columns(source: str) -> list[str]:
    return _BY_FEED.get(source, "").split()
