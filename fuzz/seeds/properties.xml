<property-set xmlns="http://mcc.lip6.fr/"><property><id>a &amp; b</id><formula><exists-path><finally><conjunction>
<negation><deadlock/></negation><is-fireable><transition><![CDATA[t]]></transition></is-fireable>
<integer-le><integer-mul><integer-constant>4611686018427387903</integer-constant>
<tokens-count><place>p</place></tokens-count></integer-mul><integer-difference>
<integer-constant>-9223372036854775807</integer-constant><tokens-count><place>q</place></tokens-count>
</integer-difference></integer-le></conjunction></finally></exists-path></formula></property>
<property><formula><all-paths><globally><disjunction><true/></disjunction></globally></all-paths></formula></property>
</property-set>
