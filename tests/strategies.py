from hypothesis import strategies as st

# Characters that the rules treat specially, among common Chinese ones.
TRICKY = (
    "我们中国人民大学生物的了在一二年月 \t\r\n\u3000\xa0\x00abwvAé１２09.,:/@-%'’_()（）“”，。．"
    "\u0301\u200d\u200c\ufe0f\u0600\u0903\u094dकष\u1100\u1161\u11a8가각カ👨👩🏽🇨🇳𠮷\ud800"
)
any_text = st.one_of(
    st.text(st.characters(), max_size=40),
    st.lists(
        st.sampled_from([*TRICKY, "http://", "www.", "a@b.cn", "1,000", "08:30"]), max_size=40
    ).map("".join),
)
small_text = st.text("中国人民a1 ", max_size=30)
small_words = st.lists(st.text("中国人民a1", min_size=1, max_size=6), max_size=12)
